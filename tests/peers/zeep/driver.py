"""Secures and verifies X.509-signed SOAP messages with zeep; ../README.md has the protocol."""

import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import xmlsec
from lxml import etree
from zeep import ns
from zeep.exceptions import SignatureVerificationFailed
from zeep.wsse import utils
from zeep.wsse.signature import BinarySignature, Signature, verify_envelope

Fields = dict[str, str]

STYLES: dict[str, type[Signature]] = {"binary": BinarySignature, "x509-data": Signature}
# None leaves the choice to zeep, which takes SHA-1.
HASHES = {
    "sha256": (xmlsec.constants.TransformRsaSha256, xmlsec.constants.TransformSha256),
    "sha1": (None, None),
}
ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"})
NAMESPACES = {"ds": ns.DS, "wsse": ns.WSSE, "wsu": ns.WSU}
SECURITY = "*[local-name()='Header']/wsse:Security[1]"


class Refusal(Exception):
    """A verdict against a message, as opposed to a failure of the driver."""

    def __init__(self, by: str, reason: str) -> None:
        super().__init__(reason)
        self.by = by


def expect(fields: Fields, required: set[str], optional: set[str]) -> None:
    if missing := required - fields.keys():
        raise ValueError(f"missing field {min(missing)}")
    if unexpected := fields.keys() - required - optional:
        raise ValueError(f"unexpected field {min(unexpected)}")


def parse(path: str) -> etree._Element:
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    try:
        return etree.fromstring(Path(path).read_bytes(), parser)
    except etree.XMLSyntaxError as error:
        raise Refusal("peer", causes(error)) from error


def causes(error: BaseException) -> str:
    text = f"{type(error).__name__}: {error}"
    return f"{text} <- {causes(error.__context__)}" if error.__context__ else text


def secure(fields: Fields) -> Fields:
    expect(fields, {"message", "out", "key", "cert"}, {"style", "hash", "ttl"})
    style = STYLES[fields.get("style", "binary")]
    signature_method, digest_method = HASHES[fields.get("hash", "sha256")]
    envelope = parse(fields["message"])

    # zeep signs a Timestamp if it finds one, but leaves making it to the caller.
    now = datetime.now(UTC)
    expires = now + timedelta(seconds=int(fields.get("ttl", "300")))
    timestamp = utils.WSU.Timestamp(
        utils.WSU.Created(utils.get_timestamp(now, zulu_timestamp=True)),
        utils.WSU.Expires(utils.get_timestamp(expires, zulu_timestamp=True)),
    )
    utils.get_security_header(envelope).append(timestamp)

    signer: Signature = style(fields["key"], fields["cert"], None, signature_method, digest_method)
    signer.apply(envelope, {})
    Path(fields["out"]).write_bytes(etree.tostring(envelope, encoding="utf-8"))
    return {}


def only(envelope: etree._Element, path: str, name: str) -> etree._Element:
    found = envelope.xpath(path, namespaces=NAMESPACES)
    if len(found) != 1:
        raise Refusal("driver", f"expected one {name}, found {len(found)}")
    return found[0]


def verify(fields: Fields) -> Fields:
    expect(fields, {"message", "trust"}, set())
    envelope = parse(fields["message"])
    signature = only(envelope, f"{SECURITY}/ds:Signature", "Signature")
    try:
        verify_envelope(envelope, fields["trust"])
    # IndexError is how zeep reports a reference to anything without a wsu:Id.
    except (SignatureVerificationFailed, IndexError) as error:
        raise Refusal("peer", causes(error)) from error

    body = only(envelope, "*[local-name()='Body']", "Body")
    timestamp = only(envelope, f"{SECURITY}/wsu:Timestamp", "Timestamp")
    signed = signature.xpath("ds:SignedInfo/ds:Reference/@URI", namespaces=NAMESPACES)
    if any(f"#{part.get(utils.ID_ATTR, '')}" not in signed for part in (body, timestamp)):
        raise Refusal("driver", "no signature of the sender covers both Body and Timestamp")
    method = only(signature, "ds:SignedInfo/ds:SignatureMethod", "SignatureMethod")
    return {
        "confirmation": "x509",
        "algorithm": method.get("Algorithm"),
        "body": body.xpath("string()"),
    }


def answer(line: str) -> tuple[str, Fields]:
    verb, *words = line.split("\t")
    try:
        fields = dict(word.split("=", 1) for word in words)
        if len(fields) != len(words):
            raise ValueError("repeated field")
        if verb not in ("secure", "verify"):
            raise ValueError(f"unknown verb {verb}")
        return "ok", secure(fields) if verb == "secure" else verify(fields)
    except Refusal as refusal:
        return "refused", {"by": refusal.by, "fault": "none", "reason": str(refusal)}
    except Exception as error:  # noqa: BLE001 (every request gets an answer)
        return "error", {"reason": causes(error)}


def main() -> None:
    for line in sys.stdin.buffer:
        status, fields = answer(line.decode(errors="replace").rstrip("\n"))
        words = [status, *(f"{key}={value.translate(ESCAPES)}" for key, value in fields.items())]
        sys.stdout.buffer.write("\t".join(words).encode() + b"\n")
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
