"""Times `import_file` on a day of made-up fills, and `replay_ticks` on the book that they leave.

python -m tests.benchmarks.import_fills [--fills N] [--accounts N] [--ticks FILE]
"""

import argparse
import os
import subprocess
import sys
import time
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from random import Random

import psutil

DAY = date(2025, 6, 12)  # the day before the exchange's tick file of 13 June
PRICES = {"TX 202506": 22200, "TX 202507": 21900, "MTX 202506": 22200, "TMF 202506": 22200}
INITIAL_MARGINS = {"TX": 374000, "MTX": 93500, "TMF": 18700}
MANAGE = Path(__file__).parents[2] / "manage.py"


def write_files(folder, fills, accounts):
    """In order of time, as a back office writes them. Each account trades two contracts."""
    from accounts.identity import made_up_id_number

    random, contracts = Random(1), list(PRICES)
    with (folder / "accounts.csv").open("w", encoding="cp950") as file:
        print("帳號,姓名,身分證字號,開戶日期,電話,盤後交易檢核表", file=file)
        for n in range(accounts):
            print(f"{n:07},測試{n},{made_up_id_number(n)},2020/01/02,0900000000,是", file=file)
    with (folder / "opening.csv").open("w", encoding="cp950") as file:
        print("帳號,期初日期,本日餘額", file=file)
        for n in range(accounts):
            print(f"{n:07},{DAY - timedelta(days=1)},{random.randint(500, 9000) * 1000}", file=file)
    with (folder / "fills.csv").open("w", encoding="cp950") as file:
        print("帳號,成交序號,成交日期,成交時間,契約,買賣別,口數,成交價", file=file)
        for n in range(fills):
            account, clock = random.randrange(accounts), timedelta(seconds=31500 + n * 18000 // fills)
            contract = contracts[(account + random.randrange(2)) % len(contracts)]
            trade = (
                f"{random.choice('買賣')},{random.randint(1, 3)},{PRICES[contract] + random.randint(-90, 90)}"
            )
            print(f"{account:07},F{n},{DAY:%Y/%m/%d},{clock},{contract},{trade}", file=file)


def server_cpu():
    """Seconds, of the embedded server's connections that have ended."""
    from django.db import connection

    time.sleep(1)
    times = psutil.Process(connection.cursor().connection.info.backend_pid).parent().cpu_times()
    return times.children_user + times.children_system


def timed(scratch, title, *command):
    """The whole command as a user runs it, start-up included. PostgreSQL's own memory is not counted."""
    served, began = server_cpu(), time.monotonic()
    with (scratch.data_dir / "output").open("w") as output:
        arguments = [sys.executable, MANAGE, *command]
        child = subprocess.Popen(arguments, env=os.environ | scratch.environment, stdout=output)
        _pid, status, usage = os.wait4(child.pid, 0)
    assert status == 0, title
    megabytes = usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)
    seconds, own = time.monotonic() - began, usage.ru_utime + usage.ru_stime
    cpu = f"CPU {own:.0f} s, and PostgreSQL {server_cpu() - served:.0f} s"
    print(f"{title}: {seconds:.0f} s ({cpu}), peak {megabytes:.0f} MB", flush=True)


def measure(fills, accounts, ticks):
    from django.utils import timezone

    from accounts.book.models import Fill
    from compliance.runtime.scratch import scratch_database
    from rules.engine.products import ProductTerms
    from rules.foundation.actors import SYSTEM
    from rules.market.services import install_terms

    with scratch_database(durable=True) as scratch:
        terms = {
            code: ProductTerms(initial=Decimal(initial), maintenance=Decimal(initial * 3 // 4))
            for code, initial in INITIAL_MARGINS.items()
        }
        install_terms(DAY, terms, actor=SYSTEM, at=timezone.now())
        write_files(scratch.data_dir, fills, accounts)
        for name, count in (("accounts", accounts), ("opening", accounts), ("fills", fills)):
            timed(scratch, f"{name}, {count:,} rows", "import_file", scratch.data_dir / f"{name}.csv")
        assert Fill.objects.count() == fills
        if ticks:
            timed(scratch, f"replay of {ticks.name}", "replay_ticks", ticks)
            print(*(scratch.data_dir / "output").read_text().splitlines()[-4:], sep="\n")


if __name__ == "__main__":
    import django

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fills", type=int, default=1_000_000)
    parser.add_argument("--accounts", type=int, default=50_000)
    parser.add_argument("--ticks", type=Path)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "compliance.settings")
    django.setup()
    measure(**vars(parser.parse_args()))
