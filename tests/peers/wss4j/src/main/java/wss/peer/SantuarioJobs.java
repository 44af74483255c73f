package wss.peer;

import java.security.PublicKey;
import java.util.List;
import org.apache.wss4j.dom.WSConstants;
import org.apache.xml.security.exceptions.XMLSecurityException;
import org.apache.xml.security.signature.XMLSignature;
import org.apache.xml.security.transforms.Transforms;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** Santuario alone: signatures, with keys handed over and no WS-Security or SAML rule. */
final class SantuarioJobs implements Bench.Jobs {
    @Override
    public Bench.Job verify(byte[] message, Request request) throws Exception {
        PublicKey issuer = PemCrypto.readCertificate(request.required("issuer-cert")).getPublicKey();
        PublicKey holder = PemCrypto.readCertificate(request.required("holder-cert")).getPublicKey();
        return () -> {
            Document document = Xml.parse(message);
            Element security = Xml.security(document);
            Element assertion = Xml.find(security, "Assertion");
            registerId(assertion, null, "AssertionID");
            registerId(Xml.find(security, "Timestamp"), WSConstants.WSU_NS, "Id");
            registerId(Xml.body(document), WSConstants.WSU_NS, "Id");
            check(assertion, issuer);
            check(security, holder);
            return message;
        };
    }

    @Override
    public Bench.Job secure(byte[] message, PemCrypto key, Request request) {
        return () -> {
            Document document = Xml.parse(message);
            Element security = Xml.security(document);
            XMLSignature signature = new XMLSignature(
                document, "", WSConstants.RSA_SHA256, WSConstants.C14N_EXCL_OMIT_COMMENTS);
            security.appendChild(signature.getElement());
            for (Element part : List.of(Xml.find(security, "Timestamp"), Xml.body(document))) {
                Transforms transforms = new Transforms(document);
                transforms.addTransform(WSConstants.C14N_EXCL_OMIT_COMMENTS);
                signature.addDocument("#" + registerId(part, WSConstants.WSU_NS, "Id"), transforms, WSConstants.SHA256);
            }
            signature.getKeyInfo().addUnknownElement(tokenReference(Xml.find(security, "Assertion")));
            signature.sign(key.privateKey());
            return Xml.serialise(document);
        };
    }

    private static void check(Element parent, PublicKey key) throws Refusal {
        try {
            if (!new XMLSignature(Xml.find(parent, "Signature"), "", true).checkSignatureValue(key)) {
                throw Refusal.byPeer("checkSignatureValue is false for the Signature in " + parent.getLocalName());
            }
        } catch (XMLSecurityException refused) {
            throw Refusal.byPeer(refused);
        }
    }

    private static String registerId(Element element, String namespace, String name) throws Refusal {
        if (!element.hasAttributeNS(namespace, name)) {
            throw Refusal.byDriver("no " + name + " on " + element.getLocalName());
        }
        element.setIdAttributeNS(namespace, name, true);
        return element.getAttributeNS(namespace, name);
    }

    private static Element tokenReference(Element assertion) {
        Document document = assertion.getOwnerDocument();
        Element identifier = document.createElementNS(WSConstants.WSSE_NS, "wsse:KeyIdentifier");
        identifier.setAttributeNS(null, "ValueType", WSConstants.WSS_SAML_KI_VALUE_TYPE);
        identifier.setTextContent(assertion.getAttribute("AssertionID"));
        Element reference = document.createElementNS(WSConstants.WSSE_NS, "wsse:SecurityTokenReference");
        reference.setAttributeNS(WSConstants.XMLNS_NS, "xmlns:wsse", WSConstants.WSSE_NS);
        reference.setAttributeNS(WSConstants.XMLNS_NS, "xmlns:wsse11", WSConstants.WSSE11_NS);
        reference.setAttributeNS(WSConstants.WSSE11_NS, "wsse11:TokenType", WSConstants.WSS_SAML_TOKEN_TYPE);
        reference.appendChild(identifier);
        return reference;
    }
}
