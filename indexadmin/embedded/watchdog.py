"""The process that looks after one embedded server: see `server`."""

import sys
from pathlib import Path

from indexadmin.embedded.broker import Broker
from indexadmin.embedded.database import Database
from indexadmin.embedded.store import StackError, Store

if __name__ == "__main__":
    name, path = sys.argv[1:]
    server = Database if name == Database.name else Broker
    try:
        server(Store(Path(path))).keep()
    except (StackError, OSError) as error:
        sys.exit(str(error))
