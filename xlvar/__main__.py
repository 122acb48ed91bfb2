"""`python -m xlvar`, for machines where the scripts folder is not on the path."""

from xlvar.cli import main

if __name__ == "__main__":
    main()
