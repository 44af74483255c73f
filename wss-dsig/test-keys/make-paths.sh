#!/bin/sh
# Makes the certificates and CRLs in ../tests/data/paths from the keys here. Needs OpenSSL 3.
set -eu
keys=$(cd "$(dirname "$0")" && pwd)
data=$keys/../tests/data/paths
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
mkdir -p "$data"
cd "$work"

cat >base.cnf <<'END'
[req]
distinguished_name = names
string_mask = ${ENV::STRINGS}
[ca]
default_ca = test
[test]
database = index
new_certs_dir = .
serial = serial
default_md = sha256
unique_subject = no
policy = names
[names]
organizationName = supplied
commonName = supplied
[inside]
O = Inside
[outside]
O = Outside
[part-1]
O = Inside
CN = CRL1
[by-name]
fullname = dirName:part-1
[delegated]
fullname = URI:http://example.org/1.crl
CRLissuer = dirName:part-1
[for-compromise]
fullname = URI:http://example.org/1.crl
reasons = keyCompromise
[extensions]
END
echo 1000 >serial
export STRINGS=utf8only
authority='basicConstraints = critical, CA:true
keyUsage = critical, keyCertSign, cRLSign'
signer='keyUsage = critical, digitalSignature'

# configure LINES: an empty database, and these extensions
configure() {
    : >index
    printf '%s\n' "$1" | cat base.cnf - >ca.cnf
}

# certify FILE SUBJECT KEY ISSUER EXTENSIONS OPTIONS...: ISSUER is FILE for a self-signed one
certify() {
    file=$1 subject=$2 key=$3 issuer=$4
    configure "$5"
    shift 5
    cp "$keys/$key.key.pem" "$file.key"
    if [ "$file" = "$issuer" ]; then set -- -selfsign "$@"; else set -- -cert "$data/$issuer.cert.pem" "$@"; fi
    openssl req -config ca.cnf -new -key "$file.key" -subj "$subject" -out request
    openssl ca -config ca.cnf -batch -notext -in request -out "$data/$file.cert.pem" -keyfile "$issuer.key" \
        -startdate 20200101000000Z -enddate 21200101000000Z -extensions extensions "$@"
}

# leaf FILE ISSUER MORE_EXTENSIONS OPTIONS...
leaf() {
    file=$1 issuer=$2 more=${3:-}
    shift $(($# < 3 ? 2 : 3))
    certify "$file" "/O=Inside/CN=$file" p256 "$issuer" "$signer
$more" "$@"
}

# crl FILE ISSUER YEAR EXTENSIONS REVOKED OPTIONS...: REVOKED is empty, or CERTIFICATE:REASON
crl() {
    file=$1 issuer=$2 year=$3 extensions=$4 revoked=$5
    shift 5
    configure "$extensions"
    if [ -n "$revoked" ]; then
        openssl ca -config ca.cnf -keyfile "$issuer.key" -cert "$data/$issuer.cert.pem" \
            -revoke "$data/${revoked%:*}.cert.pem" -crl_reason "${revoked#*:}"
    fi
    if [ -n "$extensions" ]; then set -- -crlexts extensions "$@"; fi
    openssl ca -config ca.cnf -keyfile "$issuer.key" -cert "$data/$issuer.cert.pem" -gencrl -out "$data/$file.crl.pem" \
        -crl_lastupdate "${year}0101000000Z" -crl_nextupdate 21200101000000Z "$@"
}

# scope LINES
scope() { printf 'issuingDistributionPoint = critical, @scope\n[scope]\n%s' "$1"; }

certify root /O=Inside/CN=root p384 root "$authority"
certify issuing /O=Inside/CN=issuing p256 root "$authority"
certify issuing-expired /O=Inside/CN=issuing p256 root "$authority" -enddate 20210101000000Z
certify issuing-sha1 /O=Inside/CN=issuing p256 root "$authority" -md sha1
certify issuing-plain /O=Inside/CN=issuing p256 root 'basicConstraints = CA:true'
leaf signer issuing
leaf direct root
leaf since-1950 root '' -startdate 500101000000Z

uuid=2.25.329800735698586629295641978511506172918
leaf policy issuing 'certificatePolicies = critical, 1.3.6.1.4.1.32473.1'
leaf other-policy issuing 'certificatePolicies = critical, 1.3.6.1.4.1.32473.2'
leaf uuid-policy issuing "certificatePolicies = critical, $uuid
$uuid = DER:0500"
leaf unknown-critical issuing '1.3.6.1.4.1.32473.9 = critical, DER:0500'
leaf uuid-critical issuing "$uuid = critical, DER:0500"
certify issuing-policy /O=Inside/CN=issuing p256 root "$authority
certificatePolicies = critical, 1.3.6.1.4.1.32473.1
policyConstraints = critical, requireExplicitPolicy:0"
mappings=$(seq -s , -f 1.2.3.4:1.2.3.%g 50)
certify issuing-mappings /O=Inside/CN=issuing p256 root "$authority
certificatePolicies = $(seq -s , -f 1.2.3.%g 50)
policyMappings = $mappings"

certify issuing-permits /O=Inside/CN=issuing p256 root "$authority
nameConstraints = critical, permitted;dirName:inside, permitted;DNS:example.org, permitted;RID:1.2.3.4"
certify issuing-excludes /O=Inside/CN=issuing p256 root "$authority
nameConstraints = critical, excluded;dirName:inside"
certify outsider /O=Outside/CN=outsider p256 issuing "$signer"
leaf other-domain issuing 'subjectAltName = DNS:example.com'
leaf registered-id issuing 'subjectAltName = RID:1.2.3.5'
STRINGS=MASK:0x4
leaf teletex issuing
STRINGS=utf8only
certify issuing-last /O=Inside/CN=issuing p256 root 'basicConstraints = critical, CA:true, pathlen:0'
certify sub /O=Inside/CN=sub p521 issuing "$authority"
leaf under-sub sub

certify new-root /O=Inside/CN=root p521 new-root "$authority"
certify new-with-old /O=Inside/CN=root p521 root "$authority"
leaf renewed new-root
certify crl-signer /O=Inside/CN=issuing p384 root 'keyUsage = critical, cRLSign'
certify namesake /O=Inside/CN=issuing p384 root "$signer"

certify pss-root /O=Inside/CN=pss-root pss-only pss-root "$authority"
leaf under-pss pss-root
certify pss-impostor /O=Inside/CN=pss-root holder pss-impostor "$authority"

leaf in-part-1 root 'crlDistributionPoints = URI:http://example.org/1.crl'
leaf delegated root 'crlDistributionPoints = delegated'
leaf in-named-part root 'crlDistributionPoints = critical, by-name'

crl root root 2020 '' ''
crl root-2022 root 2022 'authorityKeyIdentifier = keyid' ''
crl root-2040 root 2040 '' ''
crl root-sha1 root 2023 '' direct:superseded -md sha1
crl root-critical root 2020 '1.3.6.1.4.1.32473.9 = critical, DER:0500' ''
crl revokes-issuing root 2021 '' issuing:CACompromise
crl revokes-issuing-sha1 root 2021 '' issuing-sha1:CACompromise
crl revokes-direct root 2021 '' direct:keyCompromise
crl revokes-crl-signer root 2021 '' crl-signer:keyCompromise
crl holds-direct root 2021 '' direct:certificateHold
crl delta-revokes root 2022 '2.5.29.27 = critical, DER:020101' direct:keyCompromise
crl delta-removes root 2022 '2.5.29.27 = critical, DER:020101' direct:removeFromCRL
crl new-root new-root 2022 '' ''
crl issuing issuing 2020 '' ''
crl by-crl-signer crl-signer 2020 '' ''
crl part-1 root 2020 "$(scope 'fullname = URI:http://example.org/1.crl')" ''
crl part-1-revokes root 2021 "$(scope 'fullname = URI:http://example.org/1.crl')" in-part-1:keyCompromise
crl part-2 root 2022 "$(scope 'fullname = URI:http://example.org/2.crl')" ''
crl named-part root 2020 "$(scope 'fullname = dirName:part-1')" ''
crl only-cas root 2022 "$(scope 'onlyCA = TRUE')" ''
crl compromises root 2020 "$(scope 'onlysomereasons = keyCompromise, CACompromise, AACompromise')" ''
others='affiliationChanged, superseded, cessationOfOperation, certificateHold, privilegeWithdrawn'
crl other-reasons root 2020 "$(scope "onlysomereasons = $others")" ''

certify narrowed /O=Inside/CN=issuing p384 issuing "$authority
nameConstraints = critical, permitted;dirName:part-1"
certify inside-narrowed /O=Inside/CN=CRL1 p256 narrowed "$signer"
certify emptied /O=Inside/CN=issuing p384 issuing "$authority
nameConstraints = critical, permitted;dirName:outside"
certify widened /O=Inside/CN=issuing p521 emptied "$authority
nameConstraints = critical, permitted;dirName:outside"
certify under-widened /O=Outside/CN=outsider p256 widened "$signer"
STRINGS=MASK:0x4
certify teletex-ca /O=Inside/CN=teletex p256 issuing "$signer
basicConstraints = CA:true"
STRINGS=utf8only
# Permits the addresses at example.org, and excludes the empty DNS name.
certify issuing-mail /O=Inside/CN=issuing p256 root "$authority
nameConstraints = critical, DER:3017a00f300d810b6578616d706c652e6f7267a10430028200"
# OpenSSL writes an address only as an IA5String, so the request comes from a certificate with that tag changed.
for pair in inside:org outside:com; do
    openssl req -x509 -key "$keys/p256.key.pem" -subj "/emailAddress=a@example.${pair#*:}" -outform der |
        LC_ALL=C sed 's/\x16\x0da@example/\x0c\x0da@example/g' >changed
    openssl x509 -x509toreq -inform der -in changed -key "$keys/p256.key.pem" -out request
    openssl x509 -req -in request -CA "$data/issuing.cert.pem" -CAkey issuing.key -days 36500 \
        -out "$data/mail-${pair%:*}.cert.pem"
done

crl new-root-revokes new-root 2022 '' direct:keyCompromise

leaf split-reasons root 'crlDistributionPoints = for-compromise, URI:http://example.org/2.crl'
crl delta-empty root 2023 '2.5.29.27 = critical, DER:020101' ''

leaf many-names issuing "subjectAltName = $(seq -s , -f DNS:%g.example.org 400)"
for count in 16 17; do
    certify "rdn-of-$count" "/O=Inside/CN=a/$(seq -s + -f OU=%g $count)" p256 root "$signer" -preserveDN
done
leaf alt-rdn-of-17 root "subjectAltName = dirName:wide
[wide]
OU = 0
$(seq 16 | sed 's/.*/&.+OU = &/')"

# Permits the DNS name "a" with a maximum of 1.
certify issuing-maximum /O=Inside/CN=issuing p256 root "$authority
nameConstraints = critical, DER:300aa0083006820161810101"
certify issuing-malformed /O=Inside/CN=issuing p256 root "$authority
nameConstraints = critical, DER:0500"
