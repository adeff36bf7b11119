from mcm_unifac_plugin.cli.main import main

main()
