"""The compose file and its proxy, as far as they can be tried with no container engine."""

import json
import os
import re
import shutil
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import get_args
from unittest.mock import patch

import pytest
import requests
import yaml

from antroute_cli.client import Client
from antroute_cli.main import Service
from antroute_maps.osrm import free_port
from antroute_settings.settings import load_settings
from tests.cli.running import antroute
from tests.depots import KITCHEN, bare_depot, eventually, outage, running_depot
from tests.services.commands import started

ROOT = Path(__file__).parents[2]
ORDER = {"id": "a", "delivery": {"lat": 60.175, "lon": 24.945}}
SECRETS = {
    "ANTROUTE_API_KEY": "only-for-this-test",
    "ANTROUTE_FEEDS__WOO__KIND": "woocommerce",
    "ANTROUTE_FEEDS__WOO__SECRET": "12345",
    "ANTROUTE_FEEDS__WOO__API__URL": "https://shop.example",
    "ANTROUTE_FEEDS__WOO__API__KEY": "ck_1",
    "ANTROUTE_FEEDS__WOO__API__SECRET": "cs_1",
}


def needs(program):
    return pytest.mark.skipif(shutil.which(program) is None, reason=f"needs {program}")


def unset(value):
    """What Compose makes of a value when its variable is not set."""
    return re.sub(r"\$\{\w+:-(.*)\}", r"\1", value)


def test_its_commands_and_environment_run_a_depot(tmp_path):
    """As plain processes: only the addresses, the key and the paths are swapped for local ones."""
    compose = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    ours = [service for service in compose.values() if service["image"] == "antroute:local"]
    assert "ports" not in compose["redis"]
    assert {service["command"][1] for service in ours} == set(get_args(Service))
    with bare_depot(tmp_path) as depot, ExitStack() as stack:
        local = {"ANTROUTE_REDIS_URL": depot.redis_url, "ANTROUTE_API_KEY": "a key", "ANTROUTE_HOST": "127.0.0.1"}
        local["ANTROUTE_CONFIG"] = str(ROOT / ours[0]["volumes"][0].split(":")[0])
        local |= {"ANTROUTE_MAP__DIR": str(tmp_path / "map"), "ANTROUTE_MAP__ROADS_HOST": "localhost"}
        for service in ours:
            service["env"] = {name: local.get(name, unset(value)) for name, value in service["environment"].items()}
            service["env"]["ANTROUTE_PORT"] = depot.url.rpartition(":")[2]

        def is_healthy(service):
            with patch.dict(os.environ, service["env"]):
                return antroute(*service["healthcheck"]["test"][2:]).status == 0

        assert not is_healthy(ours[0])
        for service in ours:
            stack.enter_context(started(*service["command"], env=service["env"]))
        api = Client(depot.url, "a key")
        api.request("PUT", "/v1/vehicles/v1", json={"start": KITCHEN})
        api.request("POST", "/v1/orders", json=ORDER)
        eventually(lambda: api.get("/v1/orders/a")["status"] == "assigned")
        for service in ours:
            eventually(lambda service=service: is_healthy(service))


@needs("docker-compose")
def test_one_service_builds_the_image_and_each_gets_the_secrets(tmp_path):
    shutil.copy(ROOT / "docker-compose.yml", tmp_path)
    (tmp_path / ".env").write_text("".join(f"{name}={value}\n" for name, value in SECRETS.items()))
    command = ["docker-compose", "--profile", "https", "config"]
    services = yaml.safe_load(subprocess.check_output(command, cwd=tmp_path, env={"PATH": os.environ["PATH"]}))[
        "services"
    ]
    ours = {name: each for name, each in services.items() if each["image"] == "antroute:local"}
    assert [name for name, each in ours.items() if "build" in each] == ["intake"]
    assert all("intake" in each["depends_on"] for name, each in ours.items() if name != "intake")
    assert "ANTROUTE_API_KEY" not in services["https"]["environment"]
    for service in ours.values():
        with patch.dict(os.environ, service["environment"]):
            feed = load_settings(ROOT / "deploy/antroute.toml").feeds["woo"]
        assert (feed.secret.get_secret_value(), feed.api.secret.get_secret_value()) == ("12345", "cs_1")


@needs("caddy")
def test_the_proxy_serves_the_board_and_its_events_over_https_and_logs_no_link(tmp_path):
    """Only the ports, the interface and intake's address are swapped for local ones."""
    port, log = free_port("127.0.0.1"), tmp_path / "caddy.log"
    url = f"https://localhost:{port}"
    env = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "ANTROUTE_BOARD__PUBLIC_URL": url}
    adapted = subprocess.check_output(["caddy", "adapt", "--config", ROOT / "deploy/Caddyfile"], env=env, text=True)
    with running_depot(tmp_path, board={"public_url": url}) as depot, requests.Session() as phone, ExitStack() as stack:
        config = json.loads(adapted.replace("intake:8000", depot.url.removeprefix("http://")))
        (server,) = config["apps"]["http"]["servers"].values()
        server |= {"listen": [f"127.0.0.1:{port}"], "automatic_https": {"disable_redirects": True}}
        (tmp_path / "caddy.json").write_text(json.dumps(config))
        command = ["caddy", "run", "--config", tmp_path / "caddy.json"]
        proxy = stack.enter_context(subprocess.Popen(command, env=env, stderr=stack.enter_context(log.open("w"))))
        stack.callback(proxy.kill)
        phone.trust_env, phone.verify = False, str(eventually(lambda: next(tmp_path.rglob("root.crt"), None)))

        def is_up():
            with suppress(OSError):
                return phone.get(f"{url}/healthz", timeout=5).ok

        eventually(is_up)
        signed_in = phone.post(f"{url}/sign-in", {"key": depot.key}, allow_redirects=False)
        assert "Secure" in signed_in.headers["set-cookie"]
        with phone.get(f"{url}/board/events", stream=True, timeout=30) as events:
            assert any(b"picture" in line for line in events.iter_lines(chunk_size=1))
        with outage(depot, "intake"):
            eventually(lambda: phone.get(f"{url}/courier/a-private-link/").status_code == 502)
    assert "serving initial configuration" in log.read_text() and "a-private-link" not in log.read_text()
