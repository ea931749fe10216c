from kali_engine.cli import main

main()
