"""`python -m renegar_cli` is the `renegar` command."""

from renegar_cli.cli import main

if __name__ == "__main__":
    main()
