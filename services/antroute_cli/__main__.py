from antroute_cli.main import main

main()
