// Roofs and facades in three dimensions: by WebGL where there is any, and else as a still picture.

let webGL;
function hasWebGL() {
  webGL ??= Boolean(document.createElement("canvas").getContext("webgl"));
  return webGL;
}

function drawSolid(box, { chart, surface, names }, { values, style }) {
  const mesh = { ...chart.data[0], ...style, intensity: surface.map((row) => values[row]) };
  const meshes = [mesh, ...chart.data.slice(1)];
  schedule(box, () => {
    const height = Math.round(Math.min(chart.layout.height, Math.max(0.55 * box.clientWidth, 300)));
    // A WebGL canvas is drawn a frame later, which is too late for the printer.
    if (hasWebGL() && !document.body.classList.contains("printing")) {
      if (!box.layout) box.replaceChildren();
      box.style.height = `${height}px`;
      mesh.text = surface.map((row) => names[row]);
      const { scene } = structuredClone(chart.layout);
      // The field of view is fixed upward, so a narrow chart has to stand further off.
      const further = Math.max((1.9 * height) / box.clientWidth, 1);
      for (const way of "xyz") scene.camera.eye[way] *= further;
      const layout = { ...chart.layout, scene, height, uirevision: names.length };
      const buttons = ["toImage", "zoom3d", "pan3d", "tableRotation", "resetCameraLastSave3d"];
      plot(box, { data: meshes, layout }, { modeBarButtons: [buttons] });
      return;
    }
    const camera = (box.layout ?? chart.layout).scene.camera;
    Plotly.purge(box);
    box.style.height = "";
    box.replaceChildren(stillPicture(meshes, camera.eye, box.clientWidth, height), ramp(style));
    if (!hasWebGL()) {
      byId("solid-hint").textContent =
        "This browser has no WebGL, so the view cannot be turned. Any pale blocks are neighbours.";
    }
  });
}

function channels(colour) {
  return [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
}

function onScale({ colorscale, cmax }, value) {
  const share = Math.min(Math.max(value / cmax, 0), 1);
  const above = Math.max(colorscale.findIndex(([at]) => at >= share), 1);
  const [[from, low], [to, high]] = colorscale.slice(above - 1, above + 1);
  const along = (share - from) / (to - from || 1);
  return channels(low).map((part, i) => part + along * (channels(high)[i] - part));
}

function ramp({ colorscale, cmax, colorbar }) {
  const stops = colorscale.map(([at, colour]) => `${colour} ${100 * at}%`).join();
  const ends = [0, cmax / 2, cmax].map((v) => element("span", {}, Math.round(v).toLocaleString("en")));
  const bar = element("i", { style: `background: linear-gradient(to right, ${stops})` });
  return element("div", { className: "ramp" }, colorbar.title.text, bar, element("div", {}, ...ends));
}

// A parallel view, in which each pixel takes the colour of the nearest triangle.
function stillPicture(meshes, eye, cssWidth, cssHeight) {
  const [width, height] = [2 * cssWidth, 2 * cssHeight];
  const [turn, rise] = [Math.atan2(eye.y, eye.x), Math.atan2(eye.z, Math.hypot(eye.x, eye.y))];
  const seen = meshes.map((mesh) =>
    mesh.x.map((x, at) => {
      const [y, z] = [mesh.y[at], mesh.z[at]];
      const toward = x * Math.cos(turn) + y * Math.sin(turn);
      return [
        y * Math.cos(turn) - x * Math.sin(turn),
        toward * Math.sin(rise) - z * Math.cos(rise),
        toward * Math.cos(rise) + z * Math.sin(rise),
      ];
    }),
  );
  const points = seen.flat();
  const end = (way, choose) => points.reduce((best, p) => choose(best, p[way]), points[0][way]);
  const [left, right, top, foot] = [0, 1].flatMap((way) => [end(way, Math.min), end(way, Math.max)]);
  const scale = 0.96 * Math.min(width / (right - left), height / (foot - top));
  for (const point of points) {
    point[0] = width / 2 + scale * (point[0] - (left + right) / 2);
    point[1] = height / 2 + scale * (point[1] - (top + foot) / 2);
    point[2] *= scale;
  }

  const image = new ImageData(width, height);
  const nearest = new Float32Array(width * height).fill(-Infinity);
  meshes.forEach((mesh, which) => {
    mesh.i.forEach((_, face) => {
      const corners = ["i", "j", "k"].map((corner) => seen[which][mesh[corner][face]]);
      const colour = mesh.intensity ? onScale(mesh, mesh.intensity[face]) : channels(mesh.color);
      fillTriangle(image, nearest, corners, colour);
    });
  });
  const canvas = element("canvas", { className: "flat", width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function fillTriangle({ data, width }, nearest, [a, b, c], colour) {
  const [u, v] = [b, c].map((point) => point.map((part, way) => part - a[way]));
  const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  const area = normal[2];
  if (Math.abs(area) < 1e-6) return;
  const facing = (Math.sign(area) * (-0.45 * normal[0] - 0.85 * normal[1] + 0.25 * area)) / Math.hypot(...normal);
  const pixel = [...colour.map((part) => part * (0.9 + 0.11 * facing)), 255];
  const span = (way) => [Math.min, Math.max].map((choose) => choose(a[way], b[way], c[way]));
  const [[left, right], [top, foot]] = [span(0), span(1)];
  for (let y = Math.ceil(top); y <= foot; y++) {
    for (let x = Math.ceil(left); x <= right; x++) {
      const s = ((x - a[0]) * v[1] - (y - a[1]) * v[0]) / area;
      const t = ((y - a[1]) * u[0] - (x - a[0]) * u[1]) / area;
      const depth = a[2] + s * u[2] + t * v[2];
      if (s >= -1e-6 && t >= -1e-6 && s + t <= 1 + 1e-6 && depth > nearest[y * width + x]) {
        nearest[y * width + x] = depth;
        data.set(pixel, 4 * (y * width + x));
      }
    }
  }
}
