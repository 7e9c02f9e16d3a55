import gzip
import hashlib
import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from channels_core.errors import FadeworksError, InputError
from fadeworks.backups import files, tables
from fadeworks.backups.manifest import Manifest
from fadeworks.backups.restoring import restore
from fadeworks.backups.saving import back_up
from fadeworks.cli.main import main
from fadeworks.jobs.models import Artifact, Job
from fadeworks.jobs.retention import delete_job
from fadeworks.scenarios.editing import create_scenario
from fadeworks.scenarios.examples import load_examples
from fadeworks.sharing.links import share
from fadeworks.teams import accounts
from fadeworks.uploads.keeping import store_upload
from tests.support.deployment import bare_environment, database_url, empty_database, s3_bucket
from tests.support.jobs import simulated
from tests.support.platform import FADEWORKS, ROOT

pytestmark = pytest.mark.django_db(transaction=True)
AWKWARD = "tab\t line\n back\\slash \\N \\. ü 電波"
SCHEMA = """
SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
UNION ALL SELECT conrelid::regclass || pg_get_constraintdef(oid) FROM pg_constraint
ORDER BY 1
"""


def run(*arguments, command=FADEWORKS, status=0, **environment):
    done = subprocess.run(
        [*command, *map(str, arguments)],
        env=bare_environment(**environment),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


def query(url, statement):
    with psycopg.connect(url) as database:
        return database.execute(statement).fetchall()


def rows_by_table(url):
    names = query(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    return {name: query(url, f"SELECT to_jsonb(t) FROM {name} t ORDER BY 1") for (name,) in names}


def saved_rows(backup, name):
    (table,) = [table for table in Manifest.verified(backup).tables if table.name == name]
    lines = gzip.decompress((backup / "content" / table.sha256).read_bytes()).decode().splitlines()
    return [dict(zip(table.columns, line.split("\t"), strict=True)) for line in lines]


def rewrite_manifest(backup, change):
    manifest = json.loads((backup / "manifest.json").read_text())
    change(manifest)
    (backup / "manifest.json").write_text(text := json.dumps(manifest))
    (backup / "manifest.sha256").write_text(hashlib.sha256(text.encode()).hexdigest())


def elsewhere(action):
    """On another connection, as another process would."""

    def act():
        try:
            return action()
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(act).result(60)


@pytest.fixture
def job(scenario):
    return simulated(scenario)


@pytest.fixture
def backup(job, tmp_path):
    back_up(tmp_path / "backup")
    return tmp_path / "backup"


@pytest.fixture
def external(services, tmp_path):
    return {
        "REDIS_URL": services["REDIS_URL"],
        "FADEWORKS_SECRET_KEY": "for tests only",
        "FADEWORKS_DATA_DIR": str(tmp_path / "unused"),
    }


def test_all_survives_a_trip_through_an_embedded_platform_and_one_on_s3(
    job, ann, page, services, external, settings, tmp_path
):
    load_examples()
    create_scenario(job.team, ann, AWKWARD, {"model": "tdl"})
    accounts.issue_token(ann, AWKWARD)
    share(job, ann)
    settings.DATABASE_UPLOAD_BYTES = 1000
    small, large = (SimpleUploadedFile(f"{n}.bin", bytes(range(256)) * n) for n in (2, 9000))
    outside = store_upload(job.team, ann, [small, large]).files.get(storage="default")
    keys = [outside.key, *Artifact.objects.values_list("file", flat=True)]
    stored = {key: Path(settings.MEDIA_ROOT, key).read_bytes() for key in keys}
    source = database_url(services, connection.settings_dict["NAME"])
    before = rows_by_table(source)
    assert before["uploads_blob"]
    assert before["django_session"]

    back_up(tmp_path / "first")
    embedded = ("--data-dir", tmp_path / "embedded")
    assert f"{len(keys)} files" in run("restore", tmp_path / "first", *embedded)
    assert {key: (tmp_path / "embedded/artifacts" / key).read_bytes() for key in keys} == stored
    run("backup", tmp_path / "second", *embedded)

    with empty_database(services) as target, s3_bucket() as (s3, variables):
        deployed = external | variables | {"DATABASE_URL": target}
        run("restore", tmp_path / "second", **deployed)
        listed = [entry["Key"] for entry in s3.list_objects_v2(Bucket="lab")["Contents"]]
        assert {key: s3.get_object(Bucket="lab", Key=key)["Body"].read() for key in listed} == {
            f"fadeworks/{key}": content for key, content in stored.items()
        }
        after = rows_by_table(target)
        assert after.pop("django_session") == []
        assert len(after.pop("django_migrations")) == len(before.pop("django_migrations"))
        assert after == {name: rows for name, rows in before.items() if name != "django_session"}
        assert query(target, SCHEMA) == query(source, SCHEMA)
        following = "SELECT nextval(pg_get_serial_sequence('teams_user', 'id'))"
        assert query(target, following)[0][0] > ann.pk

        s3.delete_object(Bucket="lab", Key=f"fadeworks/{outside.key}")
        said = run("backup", tmp_path / "third", "--skip-damaged", **deployed)
    assert f"{outside.key}, which is missing" in said
    third = Manifest.verified(tmp_path / "third").files
    assert {f.key: (tmp_path / "third/content" / f.sha256).read_bytes() for f in third} == {
        key: stored[key] for key in keys[1:]
    }
    assert not (tmp_path / "unused").exists()


def test_an_older_database_is_saved_as_it_is_and_a_failed_restore_leaves_nothing(
    services, external, tmp_path
):
    backup, short = tmp_path / "backup", tmp_path / "short"
    with empty_database(services) as old, empty_database(services) as new:
        manage = [sys.executable, ROOT / "manage.py"]
        run("migrate", "jobs", "0001", command=manage, DATABASE_URL=old, **external)
        query(old, "INSERT INTO django_content_type VALUES (77, 'old', 'row') RETURNING id")
        run("backup", backup, DATABASE_URL=old, **external)
        shutil.copytree(backup, short)
        rewrite_manifest(short, lambda manifest: manifest["tables"][-1].update(rows=999))
        assert "of 999 rows" in run("restore", short, status=2, DATABASE_URL=new, **external)
        assert rows_by_table(new) == {}
        run("restore", backup, DATABASE_URL=new, **external)
        assert query(new, "SELECT model FROM django_content_type WHERE id = 77") == [("row",)]
        assert "jobs_sweep" in set(rows_by_table(new)) - set(rows_by_table(old))


def test_a_backup_is_one_moment_of_a_platform_at_work(job, ann, scenario, monkeypatch, tmp_path):
    """Jobs end and are deleted at the worst times: just after each list of files is read."""
    jobs, list_files, save_table = [job], files.named_files, tables.save_table

    def replace_the_job():
        delete_job(jobs[-1], ann)
        jobs.append(simulated(scenario, seed=len(jobs) + 10))

    def list_then_change(saved):
        named = list_files(saved)
        if len(jobs) < 3:
            elsewhere(replace_the_job)
        return named

    def change_then_save(model, backup):
        if len(jobs) == 3:
            elsewhere(replace_the_job)
        return save_table(model, backup)

    monkeypatch.setattr(files, "named_files", list_then_change)
    monkeypatch.setattr(tables, "save_table", change_then_save)
    manifest = back_up(backup := tmp_path / "backup")
    assert len(jobs) == 4
    assert [row["id"] for row in saved_rows(backup, "jobs_job")] == [str(jobs[2].pk)]
    named = {row["file"]: row["sha256"] for row in saved_rows(backup, "jobs_artifact")}
    assert named
    assert {file.key: file.sha256 for file in manifest.files} == named


@pytest.mark.parametrize("why", ["is missing", "does not match its checksum"])
def test_a_damaged_store_gives_no_backup_unless_asked(job, why, tmp_path):
    key = job.artifacts.get(name="gains.npy").file.name
    path = Path(default_storage.path(key))
    path.unlink() if why == "is missing" else path.write_bytes(b"other")
    with pytest.raises(FadeworksError, match=f"{key} {why}"):
        back_up(tmp_path / "backup")
    assert list(tmp_path.iterdir()) == []
    assert back_up(tmp_path / "backup", skip_damaged=True).left_out == {key: why}


def test_the_finished_parts_of_a_job_are_saved_while_it_runs(job, tmp_path):
    key = default_storage.save(f"jobs/{job.pk}/part", SimpleUploadedFile("part", b"gains"))
    sha256 = hashlib.sha256(b"gains").hexdigest()
    job.parts.create(number=0, start=0, stop=9, share=1, gains_key=key, gains_sha256=sha256)
    job.parts.create(number=1, start=9, stop=9, share=0)
    assert key not in [file.key for file in back_up(tmp_path / "ended").files]
    Job.objects.update(status="running")
    assert key in [file.key for file in back_up(tmp_path / "running").files]


def test_nothing_is_overwritten(backup):
    manifest = Manifest.verified(backup)
    assert backup.stat().st_mode & 0o077 == 0
    with pytest.raises(InputError, match="exists"):
        back_up(backup)
    gone, changed = (Path(default_storage.path(file.key)) for file in manifest.files[:2])
    gone.unlink()
    with pytest.raises(InputError, match="already has"):
        restore(manifest, backup)
    assert files.absent_files(manifest.files) == manifest.files[:1]
    changed.write_bytes(b"newer")
    with pytest.raises(InputError, match=f"has another {manifest.files[1].key}"):
        files.absent_files(manifest.files)


def test_any_changed_or_missing_file_is_refused_before_anything_starts(backup, tmp_path, capsys):
    assert main(["restore", str(backup), "--check"]) == 0
    command = ["restore", str(backup), "--data-dir", str(tmp_path / "new")]
    for path in [path for path in backup.rglob("*") if path.is_file()]:
        whole = path.read_bytes()
        path.write_bytes(whole[:9] + bytes([whole[9] ^ 1]) + whole[10:])
        assert main(command) == 2
        assert "does not match its checksum" in capsys.readouterr().err
        path.unlink()
        assert main(command) == 2
        path.write_bytes(whole)
    assert main(["backup", str(tmp_path / "b"), "--data-dir", str(tmp_path / "new")]) == 2
    assert not (tmp_path / "new").exists()


def test_a_newer_or_forged_backup_is_refused_by_name(backup):
    original = json.loads((backup / "manifest.json").read_text())
    for change, message in [
        ({"format": 2, "version": "9.0", "novel": 1}, r"format 2, from Fadeworks 9\.0"),
        ({"migrations": [["jobs", "0999_later"]]}, r"newer Fadeworks.*jobs\.0999_later"),
        ({"files": [original["files"][0] | {"key": "../secret_key"}]}, "plain relative path"),
        ({"tables": original["tables"][1:]}, "not those of its migrations"),
    ]:
        rewrite_manifest(
            backup, lambda it, change=change: (it.clear(), it.update(original | change))
        )
        with pytest.raises(InputError, match=message):
            restore(Manifest.verified(backup), backup)
