#!/bin/sh
# Makes the test PKI here and the fixtures in ../tests/data. Needs OpenSSL 3 and Java's keytool.
# Keys that exist are kept.
set -eu
keys=$(cd "$(dirname "$0")" && pwd)
data=$keys/../tests/data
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
crlnumber = crlnumber
default_md = sha256
unique_subject = no
policy = names
[names]
organizationName = supplied
commonName = supplied
[authority]
basicConstraints = critical, CA:true
keyUsage = critical, keyCertSign, cRLSign
[powerless]
basicConstraints = critical, CA:true
keyUsage = critical, cRLSign
[signer]
keyUsage = critical, digitalSignature, keyEncipherment
[encipherer]
keyUsage = critical, keyEncipherment
[non-repudiation]
keyUsage = critical, nonRepudiation
[tls]
extendedKeyUsage = serverAuth
END
: >index
echo 1000 >serial
echo 01 >crlnumber

# certify OUTPUT NAME KEY ISSUER_KEY OPTIONS...
certify() {
    output=$1 name=$2 key=$3 issuer_key=$4
    shift 4
    openssl req -new -key "$keys/$key.key.pem" -subj "/O=wss test keys/CN=$name.example.org" -out request
    openssl ca -config ca.cnf -batch -notext -in request -out "$output.cert.pem" -keyfile "$keys/$issuer_key.key.pem" \
        -startdate 20200101000000Z -enddate 21200101000000Z "$@"
}

# fixture NAME ISSUER_KEY ISSUER_CERTIFICATE OPTIONS...: a certificate for the P-256 test key
fixture() {
    fixture=$1 signer=$2 issuer=$3
    shift 3
    certify "$data/$fixture" "$fixture" p256 "$signer" -cert "$issuer.cert.pem" "$@"
}

# as_ca KEY CERTIFICATE OPTIONS...
as_ca() {
    key=$1 issuer=$2
    shift 2
    openssl ca -config ca.cnf -keyfile "$keys/$key.key.pem" -cert "$issuer.cert.pem" \
        -crl_lastupdate 20200101000000Z -crl_nextupdate 21200101000000Z "$@"
}

for key in ca intermediate certified revoked; do
    [ -f "$keys/$key.key.pem" ] || openssl genpkey -quiet -algorithm RSA -out "$keys/$key.key.pem"
done
ca=$keys/ca intermediate=$keys/intermediate
certify "$ca" ca ca ca -selfsign -extensions authority
certify "$intermediate" intermediate intermediate ca -cert "$ca.cert.pem" -extensions authority
for leaf in certified revoked; do
    certify "$keys/$leaf" $leaf $leaf intermediate -cert "$intermediate.cert.pem" -extensions signer
    cat "$keys/$leaf.cert.pem" "$intermediate.cert.pem" >"$keys/$leaf.chain.pem"
done

for usage in encipherer non-repudiation tls; do
    fixture $usage intermediate "$intermediate" -extensions $usage
done
fixture version-1 intermediate "$intermediate"
fixture sha1 intermediate "$intermediate" -extensions signer -md sha1
fixture pss intermediate "$intermediate" -extensions signer -sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:32
fixture under-leaf certified "$keys/certified" -extensions signer
fixture powerless-ca ca "$ca" -extensions powerless
fixture under-powerless-ca p256 "$data/powerless-ca" -extensions signer
for key in p256 p384 rsa1024; do
    fixture under-$key $key "$keys/$key" -extensions signer
done
certify impostor intermediate stranger stranger -selfsign -extensions authority
fixture forged stranger impostor -extensions signer

as_ca ca "$ca" -gencrl -out "$ca.crl.pem"
as_ca intermediate "$intermediate" -gencrl -out "$data/before-revocation.crl.pem"
as_ca stranger impostor -gencrl -out "$data/forged.crl.pem"
as_ca intermediate "$intermediate" -revoke "$keys/revoked.cert.pem"
as_ca intermediate "$intermediate" -gencrl -out "$intermediate.crl.pem"
as_ca intermediate "$intermediate" -gencrl -crl_nextupdate 20210101000000Z -out "$data/stale.crl.pem"
as_ca ca "$ca" -revoke "$intermediate.cert.pem"
as_ca ca "$ca" -gencrl -out "$data/revoked-intermediate.crl.pem"

openssl req -x509 -key "$keys/p256.key.pem" -days 36500 -set_serial -4722366482869645213696 -utf8 -out "$data/names.cert.pem" \
    -subj '/DC=org/C=DK/ST=Fyn/O=Søn, "A" \+ B/serialNumber=42+CN=Test Name/emailAddress=test@example.org'

holder=$keys/holder.key.pem
openssl rsa -in "$holder" -traditional -out "$data/holder.pkcs1.pem"
openssl rsa -in "$holder" -pubout -out "$data/holder.spki.pem"
openssl rsa -in "$holder" -RSAPublicKey_out -out "$data/holder.pkcs1-public.pem"
p256=$keys/p256.key.pem
{ openssl ecparam -name prime256v1 && openssl ec -in "$p256"; } >"$data/p256.sec1.pem"
openssl ec -in "$keys/p384.key.pem" -out "$data/p384.sec1.pem"
openssl ec -in "$p256" -aes256 -passout pass:test -out "$data/p256.traditional.pem"
openssl pkcs8 -topk8 -in "$p256" -passout pass:test -v2 aes256 -out "$data/p256.aes.pem"
openssl pkcs8 -topk8 -in "$p256" -passout pass:test -v2 des3 -v2prf hmacWithSHA1 -out "$data/p256.3des.pem"
openssl pkcs8 -topk8 -in "$p256" -passout pass:test -v1 PBE-SHA1-3DES -out "$data/p256.pbes1.pem"
openssl dhparam -5 -out "$data/dh.pem" 1024 2>/dev/null

store() { openssl pkcs12 -export -passout pass:test "$@"; }
store -inkey "$holder" -in "$keys/holder.cert.pem" -name holder -out "$keys/holder.p12"
store -inkey "$keys/certified.key.pem" -in "$keys/certified.chain.pem" -certfile "$ca.cert.pem" -name certified \
    -legacy -out "$data/legacy.p12"
store -inkey "$p256" -in "$keys/p256.cert.pem" -name p256 -out p256.p12
for source in "$keys/holder.p12" p256.p12; do
    keytool -importkeystore -srckeystore "$source" -srcstorepass test -destkeystore keytool.p12 \
        -deststorepass changeit -destkeypass changeit
done
keytool -importcert -noprompt -file "$ca.cert.pem" -alias ca -keystore keytool.p12 -storepass changeit
mv keytool.p12 "$data/keytool.p12"
