from trackerd.cli import main

main()
