import sys

from idaes_wen.cli import main

if __name__ == "__main__":
    sys.exit(main())
