import configparser

import pytest

from mubeta import MubetaError
from mubeta.streams.scope import choose_config

# These only choose a file. None of them gives it to liblsl.


@pytest.fixture
def no_lab_config(monkeypatch, tmp_path):
    monkeypatch.delenv("LSLAPICFG")
    monkeypatch.chdir(tmp_path)


def read(path):
    config = configparser.ConfigParser()
    config.read(path)
    return config


def test_by_default_every_address_is_loopback(no_lab_config):
    config = read(choose_config(network=False))
    assert config["multicast"]["ResolveScope"] == "machine"
    assert config["multicast"]["ListenAddress"] == "127.0.0.1"
    assert config["lab"]["KnownPeers"] == "{127.0.0.1}"


def test_network_widens_the_scope(no_lab_config):
    assert read(choose_config(network=True))["multicast"]["ResolveScope"] == "site"


@pytest.mark.parametrize("network", [False, True])
def test_a_labs_own_file_wins(no_lab_config, tmp_path, monkeypatch, network):
    for name in ("lsl_api.cfg", "named.cfg"):
        (tmp_path / name).write_text("; ours\n[lab]\nSessionID = lab\n")
    assert choose_config(network=network) == tmp_path / "lsl_api.cfg"
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "named.cfg"))
    assert choose_config(network=network) == tmp_path / "named.cfg"


def test_a_file_that_liblsl_would_silently_drop_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lab.cfg"))
    with pytest.raises(MubetaError, match="does not exist"):
        choose_config(network=False)
    (tmp_path / "lab.cfg").write_text("[multicast]\nResolveScope = machine ; local\n")
    with pytest.raises(MubetaError, match="line 2"):
        choose_config(network=False)
