"""The `desexp` command, which is the program in C that the package carries."""
import os
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(__file__), "lib", "desexp")
    os.execv(program, ["desexp", *sys.argv[1:]])


if __name__ == "__main__":
    main()
