from bes.cli import main

main()
