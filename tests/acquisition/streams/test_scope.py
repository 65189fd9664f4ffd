import configparser
import shutil
from pathlib import Path

import pytest

from mubeta import MubetaError
from mubeta.acquisition.streams.scope import config_text, for_child

# These only read files. liblsl is asked about them in a process that opens no socket.


@pytest.fixture
def no_lab_config(monkeypatch, tmp_path):
    monkeypatch.delenv("LSLAPICFG")
    monkeypatch.chdir(tmp_path)


def settings(*, network):
    config = configparser.ConfigParser()
    config.read_string(config_text(network=network))
    return {f"{name}.{key}": value for name in config for key, value in config[name].items()}


def test_by_default_every_address_is_loopback(no_lab_config):
    config = settings(network=False)
    assert config["multicast.resolvescope"] == "machine"
    assert config["multicast.listenaddress"] == "127.0.0.1"
    assert config["lab.knownpeers"] == "{127.0.0.1}"


def test_network_widens_the_scope(no_lab_config):
    assert settings(network=True)["multicast.resolvescope"] == "site"


@pytest.mark.parametrize("network", [False, True])
def test_a_labs_file_adds_its_other_settings(no_lab_config, tmp_path, monkeypatch, network):
    own = settings(network=network)
    for name in ("lsl_api", "named"):
        text = f"; ours\r\n[lab]\r\nSessionID = {name}\r\n[tuning]\r\nTimeProbeCount=9\r\n"
        (tmp_path / f"{name}.cfg").write_bytes(text.encode())
    added = {"lab.sessionid": "lsl_api", "tuning.timeprobecount": "9"}
    assert settings(network=network) == own | added
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "named.cfg"))
    assert settings(network=network) == own | added | {"lab.sessionid": "named"}


WIDE = """lab.KnownPeers = {192.0.2.7, 127.0.0.1}
[ports]
IPv6 = force
[multicast]
ResolveScope = global
MachineAddresses = {192.0.2.7}
AddressesOverride = {239.1.1.1}
ListenAddress = 192.0.2.1
Interfaces = {192.0.2.1}
TTLOverride = 9
"""


def test_a_labs_file_widens_the_scope_only_with_network(no_lab_config, tmp_path):
    own = settings(network=False)
    (tmp_path / "lsl_api.cfg").write_text(WIDE)
    assert settings(network=False) == own
    wide = settings(network=True)
    assert wide["lab.knownpeers"] == "{127.0.0.1, 192.0.2.7}"
    assert (wide["multicast.resolvescope"], wide["multicast.ttloverride"]) == ("global", "9")


def test_a_labs_file_cannot_undo_network(no_lab_config, tmp_path):
    own = settings(network=True)
    (tmp_path / "lsl_api.cfg").write_text(
        "[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\nTTLOverride = 0\n"
        "Interfaces = {127.0.0.1}\nAddressesOverride = {127.0.0.1, ::1}\n"
    )
    assert settings(network=True) == own


def test_a_child_gets_the_same_settings_even_after_temporary_files_are_cleared(lsl):
    shutil.rmtree(Path(for_child()["LSLAPICFG"]).parent)
    assert Path(for_child()["LSLAPICFG"]).read_text() == config_text(network=False)


def test_a_file_that_liblsl_would_silently_drop_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lab.cfg"))
    with pytest.raises(MubetaError, match="does not exist"):
        config_text(network=False)
    (tmp_path / "lab.cfg").write_text("[multicast]\nResolveScope = machine ; local\n")
    with pytest.raises(MubetaError, match="line 2"):
        config_text(network=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "  ; an indented comment",
        "  [lab]",
        "ResolveScope = link",
        "[multicast]\nTTLOverride = 1\nTTLOverride = 1",
        "[ports]\nIPv6 = off",
        "[ports]\nIPv6 = disable # note",
        "# a comment",
        "ListenAddress =",
    ],
)
def test_liblsl_itself_judges_a_labs_file(monkeypatch, tmp_path, line):
    monkeypatch.setenv("LSLAPICFG", str(path := tmp_path / "lab.cfg"))
    path.write_text(text := f"[multicast]\nResolveScope = machine\n{line}\n[log]\nlevel = -2\n")
    with pytest.raises(MubetaError, match=f"line {text.count(chr(10)) - 2} of"):
        config_text(network=False)


@pytest.mark.parametrize("text", ["[multicast]\nResolveScope = Machine", "\ufeff[multicast]\n"])
def test_letter_case_and_a_byte_order_mark_count(monkeypatch, tmp_path, text):
    monkeypatch.setenv("LSLAPICFG", str(path := tmp_path / "lab.cfg"))
    path.write_text(text, encoding="utf-8")
    with pytest.raises(MubetaError, match="cannot read line"):
        config_text(network=False)


def test_a_script_in_the_current_folder_is_not_taken_for_a_library(no_lab_config, tmp_path):
    (tmp_path / "pylsl.py").write_text("raise SystemExit")
    (tmp_path / "lsl_api.cfg").write_text("[lab]\nSessionID = beside-a-script\n")
    assert settings(network=False)["lab.sessionid"] == "beside-a-script"
