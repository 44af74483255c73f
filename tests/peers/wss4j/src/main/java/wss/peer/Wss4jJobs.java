package wss.peer;

import java.util.List;
import org.apache.wss4j.dom.WSConstants;
import org.apache.wss4j.dom.message.WSSecHeader;
import org.apache.wss4j.dom.message.WSSecSignature;
import org.apache.wss4j.dom.message.WSSecTimestamp;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** WSS4J doing the whole job. */
final class Wss4jJobs implements Bench.Jobs {
    @Override
    public Bench.Job verify(byte[] message, Request request) throws Exception {
        PemCrypto trust = PemCrypto.certificates(List.of(request.required("issuer-cert")));
        PemCrypto decryption = request.has("decrypt-key") ? PemCrypto.pair(request, "decrypt-") : null;
        Receiver receiver = new Receiver(trust, decryption, request.required("audience"), request.ttl(), true);
        return () -> {
            Verified verified = receiver.verify(message);
            // Objects awaiting finalization keep the document alive, and the collector would copy all of it.
            Xml.body(verified.message()).setTextContent("");
            if (!"holder-of-key".equals(verified.confirmation())) {
                throw Refusal.byDriver("the message is not holder-of-key");
            }
            return message;
        };
    }

    @Override
    public Bench.Job secure(byte[] message, PemCrypto key, Request request) throws Exception {
        int ttl = request.ttl();
        Document source = Xml.parse(message);
        Element security = Xml.security(source);
        Document token = Xml.empty();
        Element assertion = (Element) token.importNode(Xml.find(security, "Assertion"), true);
        security.getParentNode().removeChild(security);
        byte[] plain = Xml.serialise(source);
        return () -> secureOnce(plain, assertion, key, ttl);
    }

    // WSSecSignatureSAML would unmarshal the assertion anew for each message; this writes the same header.
    private static byte[] secureOnce(byte[] plain, Element assertion, PemCrypto key, int ttl) throws Exception {
        Document message = Xml.parse(plain);
        WSSecHeader header = new WSSecHeader(message);
        Element security = header.insertSecurityHeader();
        WSSecTimestamp timestamp = new WSSecTimestamp(header);
        timestamp.setTimeToLive(ttl);
        timestamp.build();

        WSSecSignature signer = new WSSecSignature(header);
        signer.setUserInfo(PemCrypto.ALIAS, PemCrypto.ALIAS);
        signer.setKeyIdentifierType(WSConstants.CUSTOM_KEY_IDENTIFIER);
        signer.setCustomTokenValueType(WSConstants.WSS_SAML_KI_VALUE_TYPE);
        signer.setCustomTokenId(assertion.getAttribute("AssertionID"));
        signer.setSignatureAlgorithm(WSConstants.RSA_SHA256);
        signer.setDigestAlgo(WSConstants.SHA256);
        signer.setAddInclusivePrefixes(false);
        signer.getParts().add(Parts.of(timestamp.getElement(), "Element"));
        signer.getParts().add(Parts.of(Xml.body(message), "Element"));
        signer.build(key);
        security.insertBefore(message.importNode(assertion, true), security.getFirstChild());
        return Xml.serialise(message);
    }
}
