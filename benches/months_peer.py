"""Times the online peers on the garage's month, and prints their seconds as JSON.

    python months_peer.py PEER_FOLDER

The peer folder holds sites.py (CVXPY and ACN-Sim).
"""

import contextlib
import importlib
import json
import sys


def main() -> None:
    sys.dont_write_bytecode = True
    sys.path.insert(0, sys.argv[1])
    sites = importlib.import_module("sites")
    garage, building_kw = sites.march()
    rate = sites.urdb(sites.PUBLIC / "tariffs/sce-tou-8.json")
    wiring = sites.rows(sites.PUBLIC / "sites/caltech-wiring.csv")
    with contextlib.redirect_stdout(sys.stderr):
        runs = {
            "bill": sites.online_bill(garage, rate, building_kw),
            "wiring": sites.online_energy(garage, wiring, 120),
            "acn_sim": sites.acn_sim(garage, wiring, 120, "earliest_deadline_first"),
        }
    print(json.dumps({name: run["seconds"] for name, run in runs.items()}))


if __name__ == "__main__":
    main()
