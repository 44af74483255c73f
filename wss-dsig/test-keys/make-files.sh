#!/bin/sh
# Makes the key stores and bundles in ../tests/data/files from the keys here, and the keys p521 and pss-only.
# Needs OpenSSL 3, Java's keytool and BouncyCastle (Debian's libbcprov-java). Keys that exist are kept.
set -eu
export LC_ALL=C.UTF-8
keys=$(cd "$(dirname "$0")" && pwd)
data=$keys/../tests/data/files
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
rm -rf "$data"
mkdir "$data"
cd "$work"

# self_signed PATH OPTIONS...
self_signed() {
    path=$1
    shift
    [ -f "$path.key.pem" ] || openssl genpkey -quiet -out "$path.key.pem" "$@"
    : >index
    openssl req -new -key "$path.key.pem" -subj "/O=wss test keys/CN=${path##*/}.example.org" -out request
    openssl ca -config ca.cnf -batch -notext -selfsign -in request -keyfile "$path.key.pem" -out "$path.cert.pem" \
        -startdate 20200101000000Z -enddate 21200101000000Z -extensions signer
}
cat >ca.cnf <<'END'
[ca]
default_ca = test
[test]
database = index
new_certs_dir = .
serial = serial
default_md = default
policy = names
[names]
organizationName = supplied
commonName = supplied
[signer]
keyUsage = critical, digitalSignature
END
echo 2000 >serial
self_signed "$keys/p521" -algorithm EC -pkeyopt ec_paramgen_curve:P-521
# At this size OpenSSL's longest salt does not fit one byte.
self_signed "$keys/pss-only" -algorithm RSA-PSS -pkeyopt rsa_keygen_bits:3072
self_signed "$data/brainpool" -algorithm EC -pkeyopt ec_paramgen_curve:brainpoolP256r1
self_signed ed25519 -algorithm ED25519
openssl ec -in "$data/brainpool.key.pem" -out "$data/brainpool.sec1.pem"
openssl ec -in "$keys/p521.key.pem" -out "$data/p521.sec1.pem"

encrypt() { openssl pkcs8 -topk8 -in "$keys/p256.key.pem" -passout pass:test -provider legacy -provider default "$@"; }
encrypt -v1 PBE-MD5-DES -outform der -out "$data/pbes1.der"
encrypt -v2 camellia256 -out "$data/camellia.pem"
encrypt -v2 aes256 -iter 10000001 -out "$data/slow.pem"
encrypt -scrypt -outform der -out "$data/scrypt.der"

openssl crl2pkcs7 -in "$keys/intermediate.crl.pem" -certfile "$keys/ca.cert.pem" -certfile "$keys/certified.chain.pem" \
    -out "$data/chain.p7b.pem"
echo tea | openssl cms -sign -stream -outform der -signer "$keys/p256.cert.pem" -inkey "$keys/p256.key.pem" -out "$data/ber.p7b"
openssl x509 -in "$keys/p256.cert.pem" -addtrust clientAuth -addreject serverAuth -setalias partner -out "$data/trusted.pem"
openssl x509 -in "$keys/p384.cert.pem" -addreject anyExtendedKeyUsage -out "$data/rejected.pem"

export_key() { openssl pkcs12 -export -inkey "$1.key.pem" -in "$1.cert.pem" -name "${1##*/}" -passout pass:changeit -out "$2"; }
# add_key STORE TYPE PATH OPTIONS...
add_key() {
    store=$1 type=$2 path=$3
    shift 3
    export_key "$path" one.p12
    keytool -importkeystore -noprompt -srckeystore one.p12 -srcstorepass changeit -srcalias "${path##*/}" \
        -destkeystore "$data/$store" -deststoretype "$type" -deststorepass changeit "$@"
}
# trust STORE TYPE NAME...
trust() {
    store=$1 type=$2
    shift 2
    for name; do
        keytool -importcert -noprompt -file "$keys/$name.cert.pem" -alias "$name" -keystore "$data/$store" \
            -storetype "$type" -storepass changeit
    done
}
for type in jks pkcs12; do
    add_key "several.$type" "$type" "$keys/p256"
    add_key "several.$type" "$type" "$keys/p384"
    add_key "several.$type" "$type" ed25519
    trust "several.$type" "$type" p521
    trust "trust.$type" "$type" ca certified p521
done
trust roots.jks jks ca
add_key own-password.jks jks "$keys/p256" -destkeypass nøkkel-€ -J-Dfile.encoding=UTF-8
add_key key-and-ca.jks jks "$keys/p256"
add_key locked-and-ca.jks jks "$keys/p256" -destkeypass another
for store in key-and-ca.jks locked-and-ca.jks; do trust "$store" jks ca; done
add_key store.jceks jceks "$keys/p256"

# keytool asks the first provider that has the type, so BouncyCastle's own name for it is given.
add_key bouncycastle.p12 BCPKCS12 "$keys/holder" -providerpath /usr/share/java/bcprov.jar \
    -providerclass org.bouncycastle.jce.provider.BouncyCastleProvider

store() { openssl pkcs12 -export -inkey "$keys/p256.key.pem" -in "$keys/p256.cert.pem" "$@"; }
store -passout pass: -out "$data/no-password.p12"
store -passout pass:changeit -iter 1000001 -out "$data/slow.p12"
store -passout pass:changeit -legacy -certpbe PBE-SHA1-RC4-128 -out "$data/rc4.p12"
store -passout pass:changeit -nomac -iter 1 -certpbe PBE-SHA1-3DES -out "$data/no-mac.p12"
