package wss.peer;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import javax.crypto.SecretKey;
import org.apache.wss4j.common.WSEncryptionPart;
import org.apache.wss4j.common.crypto.CertificateStore;
import org.apache.wss4j.common.ext.WSSecurityException;
import org.apache.wss4j.common.saml.SamlAssertionWrapper;
import org.apache.wss4j.common.saml.bean.KeyInfoBean;
import org.apache.wss4j.common.token.Reference;
import org.apache.wss4j.common.token.SecurityTokenReference;
import org.apache.wss4j.common.util.KeyUtils;
import org.apache.wss4j.dom.WSConstants;
import org.apache.wss4j.dom.message.WSSecDKEncrypt;
import org.apache.wss4j.dom.message.WSSecDKSign;
import org.apache.wss4j.dom.message.WSSecDerivedKeyBase;
import org.apache.wss4j.dom.message.WSSecHeader;
import org.apache.wss4j.dom.message.WSSecSAMLToken;
import org.apache.wss4j.dom.message.WSSecSignature;
import org.apache.wss4j.dom.message.WSSecTimestamp;
import org.apache.wss4j.dom.saml.WSSecSignatureSAML;
import org.apache.wss4j.dom.util.WSSecurityUtil;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** Secures a plain envelope with WSS4J's builders, as a request describes. */
final class Sender {
    private final String token;
    private final String hash;
    private final int ttl;
    private final boolean direct;
    private final int certificateReference;
    private final boolean pkiPath;
    private final List<String> signed;
    private final List<String> encrypted;
    private final boolean encryptFirst;
    private final List<String> altered;
    private final PemCrypto key;
    private final Issuer issuer;
    private final Encrypter encrypter;
    private final boolean underProofKey;
    private SamlAssertionWrapper assertion;
    private SecretKey secret;

    Sender(Request request) throws IOException, GeneralSecurityException {
        token = request.choice("token", "holder-of-key", "symmetric", "derived", "sender-vouches", "bearer", "x509");
        boolean saml = !"x509".equals(token);
        boolean symmetric = "symmetric".equals(token) || "derived".equals(token);
        hash = request.choice("hash", "sha256", "sha1", "sha384", "sha512");
        ttl = request.ttl();
        direct = saml && "direct".equals(request.choice("reference", "key-identifier", "direct"));
        boolean namesCertificate = !symmetric && !"holder-of-key".equals(token);
        pkiPath = namesCertificate && "pki-path".equals(request.optional("cert-reference", null));
        certificateReference = namesCertificate
            ? Algorithms.certificateReference(request, "cert-reference", "token") : WSConstants.ISSUER_SERIAL;
        signed = request.subset("sign", "timestamp,body", "timestamp", "body", "header", "key-token");
        encryptFirst = "encrypt-sign".equals(request.choice("order", "sign-encrypt", "encrypt-sign"));
        encrypted = encryptFirst ? request.subset("encrypt", "none", "body", "header")
            : request.subset("encrypt", "none", "body", "header", "assertion", "saml2-assertion", "signature");
        altered = request.subset("alter", "none", "body", "timestamp", "assertion");
        key = symmetric ? null : PemCrypto.pair(request, "");
        issuer = saml ? new Issuer(request) : null;
        encrypter = symmetric || !encrypted.isEmpty() ? new Encrypter(request) : null;
        underProofKey = symmetric && !encryptFirst && "proof".equals(request.choice("content-key", "fresh", "proof"));
    }

    void secure(Document message) throws WSSecurityException, Refusal {
        WSSecHeader header = new WSSecHeader(message);
        header.insertSecurityHeader();
        WSSecTimestamp timestamp = new WSSecTimestamp(header);
        timestamp.setTimeToLive(ttl);
        timestamp.build();
        if (encryptFirst) {
            encrypt(message, header);
        }
        sign(message, header);
        for (String part : altered) {
            Parts.alter(message, part);
        }
        if (!encryptFirst) {
            encrypt(message, header);
        }
    }

    private void encrypt(Document message, WSSecHeader header) throws WSSecurityException, Refusal {
        List<String> names = new ArrayList<>(encrypted);
        if (names.remove("saml2-assertion")) {
            encrypter.encryptAssertion(header, Xml.find(Xml.security(message), "Assertion"));
        }
        if (underProofKey) {
            encrypter.encryptDerived(derived(new WSSecDKEncrypt(header), message), Parts.named(message, names), secret);
            Element security = Xml.security(message);
            WSSecurityUtil.prependChildElement(security, Xml.find(security, "Assertion"));
        } else if (!names.isEmpty()) {
            encrypter.encrypt(header, Parts.named(message, names));
        }
    }

    private void sign(Document message, WSSecHeader header) throws WSSecurityException, Refusal {
        // WSS4J has no way to sign nothing, so "none" signs as usual and drops the Signature. The IDs stay.
        List<WSEncryptionPart> parts = Parts.named(message, signed.isEmpty() ? List.of("timestamp", "body") : signed);
        switch (token) {
            case "x509" -> configure(new WSSecSignature(header), parts).build(key);
            case "bearer" -> {
                configure(new WSSecSignature(header), parts).build(key);
                new WSSecSAMLToken(header).build(issuer.issue(token, null, hash, ttl));
            }
            case "sender-vouches" -> samlSigner(header, parts)
                .build(null, issuer.issue(token, null, hash, ttl), key, PemCrypto.ALIAS, PemCrypto.ALIAS);
            case "holder-of-key" -> {
                KeyInfoBean proof = new KeyInfoBean();
                proof.setCertificate(key.certificate());
                samlSigner(header, parts).build(key, issuer.issue(token, proof, hash, ttl), null, null, null);
            }
            default -> signWithSecret(header, parts);
        }
        if (signed.isEmpty()) {
            Element security = Xml.security(message);
            security.removeChild(Xml.find(security, "Signature"));
        }
    }

    private void signWithSecret(WSSecHeader header, List<WSEncryptionPart> parts) throws WSSecurityException {
        secret = KeyUtils.getKeyGenerator(WSConstants.AES_256).generateKey();
        assertion = issuer.issue("holder-of-key", encrypter.wrap(secret), hash, ttl);
        if ("symmetric".equals(token)) {
            WSSecSignatureSAML signer = samlSigner(header, parts);
            signer.setSecretKey(secret.getEncoded());
            signer.build(new CertificateStore(new X509Certificate[0]), assertion, null, null, null);
            return;
        }
        Element security = header.getSecurityHeaderElement();
        Element element = assertion.toDOM(security.getOwnerDocument());
        WSSecDKSign signer = derived(new WSSecDKSign(header), security.getOwnerDocument());
        signer.setSignatureAlgorithm(Algorithms.signature("hmac", hash));
        signer.setDigestAlgorithm(Algorithms.digest(hash));
        signer.getParts().addAll(parts);
        signer.build(secret.getEncoded());
        WSSecurityUtil.prependChildElement(security, element);
    }

    private <T extends WSSecDerivedKeyBase> T derived(T builder, Document message) {
        builder.setTokenIdentifier(assertion.getId());
        boolean saml2 = assertion.getSaml2() != null;
        builder.setCustomValueType(saml2 ? WSConstants.WSS_SAML2_KI_VALUE_TYPE : WSConstants.WSS_SAML_KI_VALUE_TYPE);
        if (!direct) {
            builder.setKeyIdentifierType(WSConstants.CUSTOM_KEY_IDENTIFIER);
        } else if (saml2) {
            builder.setStrElem(directReference(message, assertion.getId()));
        }
        return builder;
    }

    // The one that WSSecDKSign builds has a ValueType, which WSS4J itself refuses for SAML 2.0 (BSP R6614).
    private static Element directReference(Document message, String id) {
        Reference target = new Reference(message);
        target.setURI("#" + id);
        SecurityTokenReference reference = new SecurityTokenReference(message);
        reference.addTokenType(WSConstants.WSS_SAML2_TOKEN_TYPE);
        reference.setReference(target);
        return reference.getElement();
    }

    private WSSecSignatureSAML samlSigner(WSSecHeader header, List<WSEncryptionPart> parts) {
        WSSecSignatureSAML signer = configure(new WSSecSignatureSAML(header), parts);
        signer.setUseDirectReferenceToAssertion(direct);
        return signer;
    }

    private <T extends WSSecSignature> T configure(T signer, List<WSEncryptionPart> parts) {
        signer.setUserInfo(PemCrypto.ALIAS, PemCrypto.ALIAS);
        signer.setKeyIdentifierType(certificateReference);
        signer.setUseSingleCertificate(!pkiPath);
        signer.setSignatureAlgorithm(key == null ? Algorithms.signature("hmac", hash) : key.signatureAlgorithm(hash));
        signer.setDigestAlgo(Algorithms.digest(hash));
        signer.getParts().addAll(parts);
        return signer;
    }
}
