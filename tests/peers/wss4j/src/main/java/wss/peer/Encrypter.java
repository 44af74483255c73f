package wss.peer;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.crypto.SecretKey;
import org.apache.wss4j.common.WSEncryptionPart;
import org.apache.wss4j.common.crypto.CertificateStore;
import org.apache.wss4j.common.ext.WSSecurityException;
import org.apache.wss4j.common.saml.bean.KeyInfoBean;
import org.apache.wss4j.common.util.KeyUtils;
import org.apache.wss4j.dom.WSConstants;
import org.apache.wss4j.dom.message.WSSecDKEncrypt;
import org.apache.wss4j.dom.message.WSSecEncrypt;
import org.apache.wss4j.dom.message.WSSecEncryptedKey;
import org.apache.wss4j.dom.message.WSSecHeader;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** Encrypts message parts, and proof keys, for one recipient. */
final class Encrypter {
    private final X509Certificate recipient;
    private final int reference;
    private final String cipher;
    private final boolean oaep11;
    private final boolean standalone;

    Encrypter(Request request) throws IOException, GeneralSecurityException {
        recipient = PemCrypto.readCertificate(request.required("recipient-cert"));
        reference = Algorithms.certificateReference(request, "recipient-reference", "issuer-serial");
        cipher = Algorithms.cipher(request.choice("cipher", "aes256-gcm", "aes128-gcm", "aes256-cbc", "aes128-cbc"));
        oaep11 = "rsa-oaep".equals(request.choice("transport", "rsa-oaep-mgf1p", "rsa-oaep"));
        standalone = "standalone".equals(request.choice("reference-list", "inside", "standalone"));
    }

    /** A subject's KeyInfo that holds the secret as an EncryptedKey. */
    KeyInfoBean wrap(SecretKey secret) throws WSSecurityException {
        Document scratch = Xml.empty();
        WSSecEncryptedKey wrapper = new WSSecEncryptedKey(scratch);
        prepare(wrapper, secret);
        Element keyInfo = scratch.createElementNS(WSConstants.SIG_NS, "ds:KeyInfo");
        keyInfo.setAttributeNS(WSConstants.XMLNS_NS, "xmlns:ds", WSConstants.SIG_NS);
        keyInfo.appendChild(wrapper.getEncryptedKeyElement());
        KeyInfoBean proof = new KeyInfoBean();
        proof.setElement(keyInfo);
        return proof;
    }

    void encrypt(WSSecHeader header, List<WSEncryptionPart> parts) throws WSSecurityException {
        WSSecEncrypt builder = new WSSecEncrypt(header);
        SecretKey secret = KeyUtils.getKeyGenerator(cipher).generateKey();
        builder.setSymmetricEncAlgorithm(cipher);
        configure(builder);
        CertificateStore store = new CertificateStore(new X509Certificate[] {recipient});
        if (standalone) {
            builder.prepare(store, secret);
            builder.addExternalRefElement(builder.encryptForRef(null, parts, secret));
            builder.prependToHeader();
            builder.prependBSTElementToHeader();
        } else {
            builder.getParts().addAll(parts);
            builder.build(store, secret);
        }
    }

    void encryptDerived(WSSecDKEncrypt builder, List<WSEncryptionPart> parts, SecretKey base)
        throws WSSecurityException {
        builder.setSymmetricEncAlgorithm(cipher);
        builder.getParts().addAll(parts);
        builder.build(base.getEncoded());
    }

    /** Replaces a SAML 2.0 assertion by an EncryptedAssertion that carries its own key. */
    void encryptAssertion(WSSecHeader header, Element assertion) throws WSSecurityException {
        Element wrapper = assertion.getOwnerDocument()
            .createElementNS(WSConstants.SAML2_NS, "saml2:EncryptedAssertion");
        wrapper.setAttributeNS(WSConstants.XMLNS_NS, "xmlns:saml2", WSConstants.SAML2_NS);
        assertion.getParentNode().replaceChild(wrapper, assertion);
        wrapper.appendChild(assertion);

        WSSecEncrypt builder = new WSSecEncrypt(header);
        SecretKey secret = KeyUtils.getKeyGenerator(cipher).generateKey();
        builder.setSymmetricEncAlgorithm(cipher);
        builder.setEmbedEncryptedKey(true);
        prepare(builder, secret);
        builder.encryptForRef(null, List.of(Parts.of(assertion, "Element")), secret);
    }

    private void prepare(WSSecEncryptedKey builder, SecretKey secret) throws WSSecurityException {
        if (reference == WSConstants.BST_DIRECT_REFERENCE) {
            throw new IllegalArgumentException("recipient-reference: a key inside an assertion cannot use token");
        }
        configure(builder);
        builder.prepare(new CertificateStore(new X509Certificate[] {recipient}), secret);
    }

    private void configure(WSSecEncryptedKey builder) {
        builder.setUseThisCert(recipient);
        builder.setKeyIdentifierType(reference);
        if (oaep11) {
            builder.setKeyEncAlgo(WSConstants.KEYTRANSPORT_RSAOAEP_XENC11);
            builder.setDigestAlgorithm(WSConstants.SHA256);
            builder.setMGFAlgorithm(WSConstants.MGF_SHA256);
        }
    }
}
