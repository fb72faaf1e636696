"""With czmq: `FOLDER NAME...` prints the names whose key is in the certificate store FOLDER.

A variable of each name holds the path of a secret certificate.
"""

import os
import sys
from ctypes import CDLL, c_char_p, c_void_p

czmq = CDLL("libczmq.so.4")


def call(name, result, *arguments):
    function = getattr(czmq, name)
    function.restype = result
    return function(*arguments)


def is_listed(name):
    certificate = call("zcert_load", c_void_p, os.environb[name.encode()])
    assert certificate and call("zcert_secret_txt", c_char_p, c_void_p(certificate)).strip(b"0")
    return call("zcertstore_lookup", c_void_p, store, call("zcert_public_txt", c_char_p, c_void_p(certificate)))


store = c_void_p(call("zcertstore_new", c_void_p, sys.argv[1].encode()))
print(*filter(is_listed, sys.argv[2:]))
