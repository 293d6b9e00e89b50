"""`python -m robustjit`."""

from robustjit.cli import main

if __name__ == "__main__":
    main()
