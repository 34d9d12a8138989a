"""The same work on a dask.distributed cluster, which is imported only to connect to one."""
