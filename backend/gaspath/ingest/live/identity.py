"""A collector's key pair. Passwords typed in the browser are sealed to it, and OPC UA servers know it."""

import base64
import os
import socket
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from gaspath.errors import InputError

_PADDING = padding.OAEP(padding.MGF1(hashes.SHA256()), hashes.SHA256(), None)
_VALID_FOR = timedelta(days=20 * 365)


@dataclass(frozen=True)
class Identity:
    """The files in a collector's folder."""

    folder: Path

    @property
    def key_file(self) -> Path:
        return self.folder / "key.pem"

    @property
    def certificate_file(self) -> Path:
        return self.folder / "certificate.pem"

    @classmethod
    def open(cls, folder: Path) -> "Identity":
        """The identity in a folder, made on first use."""
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        identity = cls(folder)
        if not identity.certificate_file.exists():
            key = rsa.generate_private_key(65537, 2048)
            pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
            save_private(identity.key_file, key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain))
            save_private(identity.certificate_file, _self_signed(key).public_bytes(pem))
        return identity

    def unseal(self, sealed: str) -> str | None:
        """None if the secret was sealed to another key."""
        key = serialization.load_pem_private_key(self.key_file.read_bytes(), None, unsafe_skip_rsa_key_validation=True)
        assert isinstance(key, rsa.RSAPrivateKey)
        wrapped, _, token = sealed.partition(".")
        try:
            return Fernet(key.decrypt(base64.b64decode(wrapped), _PADDING)).decrypt(token).decode()
        except (ValueError, InvalidToken):
            return None


def public_key(certificate: str) -> rsa.RSAPublicKey:
    try:
        key = x509.load_pem_x509_certificate(certificate.encode()).public_key()
    except (ValueError, UnsupportedAlgorithm, x509.InvalidVersion):
        key = None
    if not isinstance(key, rsa.RSAPublicKey) or key.key_size < 2048:
        raise InputError("certificate: expected a PEM certificate with an RSA key of 2048 bits or more.")
    return key


def certificate_as_der(certificate: str) -> bytes:
    return x509.load_pem_x509_certificate(certificate.encode()).public_bytes(serialization.Encoding.DER)


def seal(secret: str, certificate: str) -> str:
    """The secret in a form that only the collector with this certificate can open."""
    key = Fernet.generate_key()
    wrapped = base64.b64encode(public_key(certificate).encrypt(key, _PADDING)).decode()
    return f"{wrapped}.{Fernet(key).encrypt(secret.encode(errors='replace')).decode()}"


def save_private(path: Path, data: bytes) -> None:
    """Write a file that only its owner can read, whole or not at all."""
    draft = path.with_suffix(".part")
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
    draft.replace(path)


def _self_signed(key: rsa.RSAPrivateKey) -> x509.Certificate:
    """With the names and usages that OPC UA asks of an application's certificate."""
    host = socket.gethostname().encode("ascii", "ignore").decode() or "localhost"
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "gaspath collector")])
    names = [x509.UniformResourceIdentifier(f"urn:{host}:gaspath:collector"), x509.DNSName(host)]
    usage = x509.KeyUsage(
        digital_signature=True, content_commitment=True, key_encipherment=True, data_encipherment=True,
        key_agreement=False, key_cert_sign=True, crl_sign=False, encipher_only=False, decipher_only=False,
    )  # fmt: skip
    start = datetime.now(UTC) - timedelta(days=1)
    return (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number(), start, start + _VALID_FOR)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.CLIENT_AUTH]), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
