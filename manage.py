#!/usr/bin/env python3
from compliance.cli import main

if __name__ == "__main__":
    main()
