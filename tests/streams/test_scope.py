import configparser

import pytest

from mubeta import MubetaError
from mubeta.streams.scope import choose_config, unasked_scope

# These only choose a file. liblsl is asked about it in a process that opens no socket.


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
        choose_config(network=False)


@pytest.mark.parametrize("text", ["[multicast]\nResolveScope = Machine", "\ufeff[multicast]\n"])
def test_letter_case_and_a_byte_order_mark_count(monkeypatch, tmp_path, text):
    monkeypatch.setenv("LSLAPICFG", str(path := tmp_path / "lab.cfg"))
    path.write_text(text, encoding="utf-8")
    with pytest.raises(MubetaError, match="cannot read line"):
        choose_config(network=False)


@pytest.mark.parametrize(
    ("text", "is_local"),
    [
        ("[multicast]\nResolveScope = machine\n[tuning]\nUseProtocolVersion = 110", True),
        ("[multicast]\nresolvescope = machine", False),
        ("[multicast]\nResolveScope = machine\n[lab]\nKnownPeers = {192.0.2.1}", False),
    ],
)
def test_a_labs_file_with_another_scope_than_was_asked_for_is_told(
    monkeypatch, tmp_path, text, is_local
):
    monkeypatch.setenv("LSLAPICFG", str(path := tmp_path / "lab.cfg"))
    path.write_text(text)
    assert choose_config(network=False) == path
    assert unasked_scope(path, network=not is_local) is None
    assert str(path) in unasked_scope(path, network=is_local)
