"""With PyNaCl: `CERTIFICATE RECIPIENT.key_secret` opens a ZeroMQ certificate's `signed` content."""

import hashlib
import json
import sys
from pathlib import Path

from nacl.public import Box, PrivateKey, PublicKey
from zmq.auth import load_certificate
from zmq.utils import z85

*header_lines, sizes, content = Path(sys.argv[1]).read_text().replace("\\\n", "").splitlines()[1:-1]
headers = dict(line.split(": ", 1) for line in header_lines)
public, secret = load_certificate(sys.argv[2])
assert headers["Content-signed-to"] == public.decode()

size, padded_size, md5 = sizes.split(",")
padded = z85.decode(content)
sealed = padded[: int(size)]
assert (len(padded), hashlib.md5(sealed).digest().hex(":")) == (int(padded_size), md5)

box = Box(PrivateKey(z85.decode(secret)), PublicKey(z85.decode(headers["Content-signed-by"])))
metadata, key = box.decrypt(sealed).decode().splitlines()
print(json.dumps({"metadata": metadata, "fingerprint": hashlib.sha256(z85.decode(key)).digest()[:16].hex(":")}))
