"""With PyNaCl: `OFFER REVEAL CERTIFICATE` verifies a requested signature, and recomputes its R."""

import base64
import hashlib
import json
import sys
from pathlib import Path

from nacl import bindings
from nacl.signing import VerifyKey


def join(*parts):
    return b"".join(len(part).to_bytes(4, "big") + part for part in parts)


def split(data):
    while data:
        end = 4 + int.from_bytes(data[:4], "big")
        yield data[4:end]
        data = data[end:]


def first_block(path):
    return base64.b64decode(Path(path).read_text().split("-----")[2])


_, _, offered = split(first_block(sys.argv[1]))
_, request, opening = split(first_block(sys.argv[2]))
_, subject, signer, extra, commitment = split(request)
# The value is the last field of the last signature block.
signature = Path(sys.argv[3]).read_bytes()[-64:]

message = hashlib.blake2b(subject + extra).digest()
VerifyKey(signer).verify(message, signature)

opened = hashlib.sha256(join(b"keyloft signing commitment 1", signer, message, opening)).digest()
digest = hashlib.sha512(join(b"keyloft signing tweak 1", offered, signer, message, opening)).digest()
tweak = bindings.crypto_scalarmult_ed25519_base_noclamp(bindings.crypto_core_ed25519_scalar_reduce(digest))
print(json.dumps({
    "signer": hashlib.sha256(signer).digest()[:16].hex(":"),
    "opens": opened == commitment,
    "requested": bindings.crypto_core_ed25519_add(offered, tweak) == signature[:32],
}))
