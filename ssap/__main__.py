from ssap.cli.app import main

main()
