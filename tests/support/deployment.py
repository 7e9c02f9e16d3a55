"""Servers for tests that name their own: empty databases, and an S3 bucket on loopback."""

import socket
import uuid
from contextlib import ExitStack, contextmanager

import boto3
import psycopg
from botocore.config import Config

from tests.support.platform import clean_environment


def bare_environment(**extra):
    """With no installation's settings, no cloud account and no web proxy."""
    kept = ("FADEWORKS_CACHE_DIR",)
    return {
        name: value
        for name, value in clean_environment().items()
        if name in kept
        or not (name.startswith(("FADEWORKS_", "AWS_")) or name.upper().endswith("_PROXY"))
    } | extra


def free_ports(count):
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [listener.getsockname()[1] for listener in held]


def database_url(services, name):
    return f"{services['DATABASE_URL'].rpartition('/')[0]}/{name}"


@contextmanager
def empty_database(services):
    name = f"empty_{uuid.uuid4().hex}"
    with psycopg.connect(services["DATABASE_URL"], autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield database_url(services, name)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def s3_bucket():
    """A client of a bucket named "lab", and the variables that make Fadeworks use it."""
    from moto.server import ThreadedMotoServer  # slow to import

    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    client = boto3.client(
        "s3",
        endpoint_url=endpoint,
        region_name="us-east-1",
        aws_access_key_id="dummy",
        aws_secret_access_key="dummy",
        config=Config(proxies={}, defaults_mode="legacy"),
    )
    variables = {
        "FADEWORKS_STORAGE_URL": "s3://lab/fadeworks",
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    try:
        client.create_bucket(Bucket="lab")
        yield client, variables
    finally:
        client.close()
        server.stop()
