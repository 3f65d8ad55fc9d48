import sqlite3
import subprocess
import sys
from contextlib import closing

from tests.conftest import ROOT
from tests.installation import Installation
from tests.samples import write_rates


def described(lab):
    """Columns in any order, constraints, and triggers; and what Django's own tables hold."""
    (path,) = (lab.folder / "data").glob("*.sqlite3")
    with closing(sqlite3.connect(path)) as database:

        def rows(query):
            return database.execute(query).fetchall()

        found = {
            "triggers": rows("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"),
            "migrations": rows("SELECT app, name FROM django_migrations"),
            "types": rows("SELECT app_label, model FROM django_content_type"),
            "permissions": rows("SELECT codename FROM auth_permission"),
        }
        for table, sql in rows("SELECT name, sql FROM sqlite_master WHERE type = 'table'"):
            found[table] = [x[1:] for x in rows(f"PRAGMA table_info({table})")]
            found[f"{table} keys"] = [x[2:] for x in rows(f"PRAGMA foreign_key_list({table})")]
            found[f"{table} checks"] = [(x, sql.count(x)) for x in ("CHECK", "AUTOINCREMENT")]
            found[f"{table} indexes"] = [
                (unique, partial, [x[2] for x in rows(f'PRAGMA index_info("{name}")')])
                for _, name, unique, _, partial in rows(f"PRAGMA index_list({table})")
            ]
    return {name: sorted(each, key=repr) for name, each in found.items()}


def test_the_models_give_what_the_migrations_give(tmp_path):
    new, migrated = Installation(tmp_path / "new"), Installation(tmp_path / "migrated")
    write_rates(new.folder / "lab" / "S1" / "rates.csv", [60])
    assert new.run("import", "lab", "--study", "first").returncode == 0
    command = [sys.executable, ROOT / "manage.py", "migrate"]
    subprocess.run(command, env=migrated.environment, check=True, capture_output=True)
    found = described(new)
    assert found["triggers"] and found == described(migrated)
