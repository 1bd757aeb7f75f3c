"""A reader written from docs/wire-format.md alone, on what each release has sent."""

import base64
import hashlib
import json
from pathlib import Path

import pytest
from nacl import bindings
from nacl.signing import SigningKey

RELEASED = Path(__file__).parents[1] / "released"
ENVELOPE, ANSWER, INVITATION, REQUEST = 0xA0, 0xA1, 0xA2, 0xA3


def hash_of(data, size=32):
    return hashlib.blake2b(data, digest_size=size).digest()


def sealing_key(sender, recipient):
    client, server = sorted((sender, recipient), key=lambda node: bytes(node.verify_key))
    publics = [bytes(node.verify_key.to_curve25519_public_key()) for node in (client, server)]
    shared = bindings.crypto_scalarmult(bytes(client.to_curve25519_private_key()), publics[1])
    keys = hash_of(shared + b"".join(publics), 64)
    return keys[:32] if sender is server else keys[32:]


def take_number(data):
    length = next(place for place, byte in enumerate(data, 1) if byte < 0x80)
    number = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(data[:length]))
    return number, data[length:]


def take_bytes(data):
    length, rest = take_number(data)
    assert len(rest) >= length
    return rest[:length], rest[length:]


def frame_types(content):
    while content:
        kind, content = take_number(content)
        _, content = take_bytes(content)
        yield kind


def test_each_packet_opens_as_specified():
    lines = [line for file in RELEASED.glob("*/packets.txt")
             for line in file.read_text().splitlines() if not line.startswith("#")]
    kinds, frames = set(), set()
    for line in lines:
        *seeds, packet, content = map(bytes.fromhex, line.split())
        sender, recipient = map(SigningKey, seeds)
        kinds.add(packet[0])
        if packet[0] in (INVITATION, REQUEST):
            sender.verify_key.verify(b"gcsd contact" + packet[:-64], packet[-64:])
            assert packet[1:-64] == content
            continue
        clear = 12 + 32 if packet[0] == ANSWER else 12
        assert content == bindings.crypto_aead_chacha20poly1305_ietf_decrypt(
            packet[clear:], packet[:clear], packet[:12], sealing_key(sender, recipient))
        if packet[0] == ENVELOPE:
            frames.update(frame_types(content))
    assert kinds >= {ENVELOPE, ANSWER, INVITATION, REQUEST, 0xA5, 0xA7}
    assert frames <= {*range(0x01, 0x0A), *range(0x10, 0x30)}


@pytest.mark.parametrize("file", sorted(RELEASED.glob("*/anna.json")),
                         ids=lambda file: file.parent.name)
def test_a_ticket_reads_as_specified(file):
    facts = json.loads(file.read_text())
    assert facts["ticket"].startswith("gcs1_")
    ticket = base64.urlsafe_b64decode(facts["ticket"][5:] + "==")
    assert ticket[:4] == hash_of(ticket[4:])[:4]
    profile, rest = take_bytes(ticket[4:])
    address, after_address = take_number(profile[32:])
    assert (profile[:32].hex(), address) == (facts["node"]["key"], 15550100001)
    assert take_bytes(after_address) == (b"anna", b"")
    assert take_bytes(rest[10 + 6:]) == (b"pumps", b"")
