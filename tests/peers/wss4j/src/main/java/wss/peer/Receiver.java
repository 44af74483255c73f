package wss.peer;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.List;
import org.apache.wss4j.common.ext.WSSecurityException;
import org.apache.wss4j.common.saml.SamlAssertionWrapper;
import org.apache.wss4j.dom.WSConstants;
import org.apache.wss4j.dom.engine.WSSecurityEngine;
import org.apache.wss4j.dom.engine.WSSecurityEngineResult;
import org.apache.wss4j.dom.handler.RequestData;
import org.apache.wss4j.dom.handler.WSHandlerResult;
import org.apache.wss4j.dom.saml.DOMSAMLUtil;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** WSS4J's engine, plus the coverage rule that WSS4J leaves to its caller. */
final class Receiver {
    private final WSSecurityEngine engine = new WSSecurityEngine();
    private final PemCrypto trust;
    private final PemCrypto decryption;
    private final List<String> audiences;
    private final int ttl;
    private final boolean bsp;

    Receiver(PemCrypto trust, PemCrypto decryption, String audience, int ttl, boolean bsp) {
        this.trust = trust;
        this.decryption = decryption;
        this.audiences = audience == null ? List.of() : List.of(audience);
        this.ttl = ttl;
        this.bsp = bsp;
    }

    static Receiver from(Request request, String audience) throws IOException, GeneralSecurityException {
        if (!request.has("trust")) {
            throw new IllegalArgumentException("missing field trust");
        }
        PemCrypto decryption = request.has("decrypt-key")
            ? PemCrypto.pair(request, "decrypt-") : PemCrypto.certificates(List.of());
        boolean bsp = "on".equals(request.choice("bsp", "on", "off"));
        return new Receiver(PemCrypto.certificates(request.all("trust")), decryption, audience, request.ttl(), bsp);
    }

    Verified verify(byte[] bytes) throws Refusal {
        Document message = Xml.parse(bytes);
        RequestData data = new RequestData();
        data.setSigVerCrypto(trust);
        data.setDecCrypto(decryption);
        // WSS4J asks here for secrets agreed out of band. There are none.
        data.setCallbackHandler(callbacks -> { });
        data.setAudienceRestrictions(audiences);
        data.setTimeStampTTL(ttl);
        data.setDisableBSPEnforcement(!bsp);
        data.setValidateSamlSubjectConfirmation(true);
        WSHandlerResult results;
        try {
            results = engine.processSecurityHeader(message, data);
        } catch (WSSecurityException refused) {
            throw Refusal.byPeer(refused);
        }
        if (results == null) {
            throw Refusal.byDriver("no Security header");
        }
        SamlAssertionWrapper assertion = null;
        for (WSSecurityEngineResult result : results.getResults()) {
            if (result.get(WSSecurityEngineResult.TAG_SAML_ASSERTION) instanceof SamlAssertionWrapper found) {
                assertion = found;
            }
        }
        if (assertion != null && audiences.isEmpty()) {
            throw new IllegalArgumentException("missing field audience: without it WSS4J checks none");
        }
        return new Verified(message, results, assertion, coveringSignature(message, results, assertion));
    }

    private static WSSecurityEngineResult coveringSignature(
        Document message, WSHandlerResult results, SamlAssertionWrapper assertion
    ) throws Refusal {
        List<Element> required = List.of(Xml.body(message), Xml.find(Xml.security(message), "Timestamp"));
        for (WSSecurityEngineResult signature : Verified.actions(results, WSConstants.SIGN)) {
            List<Element> covered = new ArrayList<>();
            Verified.references(signature).forEach(reference -> covered.add(reference.getProtectedElement()));
            if (covered.containsAll(required)
                && (assertion == null || DOMSAMLUtil.checkHolderOfKey(assertion, List.of(signature), null))) {
                return signature;
            }
        }
        throw Refusal.byDriver("no signature of the sender covers both Body and Timestamp");
    }
}
