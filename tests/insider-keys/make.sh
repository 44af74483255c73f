#!/bin/sh
# Makes the P-256 keys and certificates of the insider test. Needs OpenSSL 3. Keys that exist are kept.
# Everyone has these private keys: use them for tests only.
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
authority="/O=wss test keys/CN=authority.example.org"

new_key() { [ -f "$1" ] || openssl genpkey -quiet -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out "$1"; }

new_key "$work/ca.key"
openssl req -x509 -key "$work/ca.key" -subj "$authority" -days 36500 -out "$work/ca.cert"

serial=0
for name in alice bob mallory attester home partner; do
    serial=$((serial + 1))
    new_key $name.key.pem
    openssl req -x509 -key $name.key.pem -subj "/O=wss test keys/CN=$name.example.org" -days 36500 \
        -CA "$work/ca.cert" -CAkey "$work/ca.key" -set_serial $serial \
        -addext basicConstraints=CA:false -out $name.cert.pem
done

# Mallory's key with Alice's issuer, serial number and key identifier. By its name it issued all the others.
identifier=$(openssl x509 -in alice.cert.pem -noout -ext subjectKeyIdentifier | tail -n 1 | tr -d ' ')
openssl req -x509 -key mallory.key.pem -subj "$authority" -days 36500 -set_serial 1 \
    -addext "subjectKeyIdentifier=$identifier" -addext authorityKeyIdentifier=none -out lookalike.cert.pem
