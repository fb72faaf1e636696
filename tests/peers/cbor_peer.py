"""With cbor2: `FILE` describes a BCR key."""

import hashlib
import json
import sys
from pathlib import Path

import cbor2

KEY, COMMENT = 1, 2

encoded = Path(sys.argv[1]).read_bytes()
tagged = cbor2.loads(encoded)
description = {
    "tag": tagged.tag,
    "comment": tagged.value.get(COMMENT),
    "deterministic": cbor2.dumps(tagged, canonical=True) == encoded,
    "key_hash": hashlib.sha256(tagged.value[KEY]).digest()[:16].hex(":"),
}
print(json.dumps(description))
