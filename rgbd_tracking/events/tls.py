"""TLS for the broker and the webhook. A server's certificate and name are always checked."""

import ssl
from os.path import expanduser

from rgbd_tracking.base.errors import InputError


def tls_context(prefix: str, ca_file: str, cert_file: str = "") -> ssl.SSLContext:
    """The files are those of the parameters `prefix`.ca_file and `prefix`.cert_file."""
    name = "ca_file"
    try:
        context = ssl.create_default_context(cafile=expanduser(ca_file) or None)  # noqa: PTH111
        if cert_file:
            name = "cert_file"
            # Without a password to try, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(expanduser(cert_file), password="")  # noqa: PTH111
    except OSError as error:
        reason = "it is not in PEM, or not complete" if isinstance(error, ssl.SSLError) else error
        raise InputError(f"the file that {prefix}.{name} names is unusable: {reason}") from error
    return context
