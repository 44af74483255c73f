#!/bin/sh
# Makes loopback.cert.pem: the `p256` test key at 127.0.0.1, certified by the `p384` one. Needs OpenSSL 3.
# Makes redis.cert.pem too: the same, certified by `ca`, since the OpenSSL in Redis wants an issuer that is marked as a CA.
set -eu
data=$(cd "$(dirname "$0")" && pwd)
keys=$data/../../../wss-dsig/test-keys
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

cat >ca.cnf <<'END'
[ca]
default_ca = test
[test]
database = index
new_certs_dir = .
serial = serial
default_md = sha384
policy = names
x509_extensions = loopback
[names]
commonName = supplied
[loopback]
subjectAltName = IP:127.0.0.1
END
: >index
echo 1000 >serial
openssl req -new -key "$keys/p256.key.pem" -subj /CN=loopback -out request
openssl ca -config ca.cnf -batch -notext -in request -out "$data/loopback.cert.pem" -keyfile "$keys/p384.key.pem" \
    -cert "$keys/p384.cert.pem" -startdate 20200101000000Z -enddate 21200101000000Z
: >index
openssl ca -config ca.cnf -batch -notext -in request -out "$data/redis.cert.pem" -keyfile "$keys/ca.key.pem" \
    -cert "$keys/ca.cert.pem" -startdate 20200101000000Z -enddate 21200101000000Z
