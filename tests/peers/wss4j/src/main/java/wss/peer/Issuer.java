package wss.peer;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.time.Instant;
import java.util.List;
import org.apache.wss4j.common.ext.WSSecurityException;
import org.apache.wss4j.common.saml.SAMLCallback;
import org.apache.wss4j.common.saml.SamlAssertionWrapper;
import org.apache.wss4j.common.saml.bean.AttributeBean;
import org.apache.wss4j.common.saml.bean.AttributeStatementBean;
import org.apache.wss4j.common.saml.bean.AudienceRestrictionBean;
import org.apache.wss4j.common.saml.bean.ConditionsBean;
import org.apache.wss4j.common.saml.bean.KeyInfoBean;
import org.apache.wss4j.common.saml.bean.SubjectBean;
import org.apache.wss4j.common.saml.bean.Version;
import org.apache.wss4j.dom.WSConstants;

/** Issues assertions with one attribute statement. */
final class Issuer {
    private static final String CLAIMS = "urn:example:claims";

    private final boolean saml2;
    private final String name;
    private final String subject;
    private final String audience;
    private final String[] attribute;
    private final PemCrypto key;

    Issuer(Request request) throws IOException, GeneralSecurityException {
        saml2 = "2.0".equals(request.choice("saml", "1.1", "2.0"));
        name = request.required("issuer");
        subject = request.required("subject");
        audience = request.optional("audience", null);
        attribute = request.optional("attribute", "role=buyer").split("=", 2);
        if (attribute.length != 2) {
            throw new IllegalArgumentException("attribute: expected NAME=VALUE");
        }
        key = request.has("issuer-key") ? PemCrypto.pair(request, "issuer-") : null;
    }

    /** The proof key is null unless the confirmation is holder-of-key. */
    SamlAssertionWrapper issue(String confirmation, KeyInfoBean proof, String hash, int ttl)
        throws WSSecurityException {
        String method = "urn:oasis:names:tc:SAML:" + (saml2 ? "2.0" : "1.0") + ":cm:" + confirmation;
        SubjectBean who = new SubjectBean(subject, null, method);
        who.setKeyInfo(proof);

        AttributeBean claim = new AttributeBean();
        claim.addAttributeValue(attribute[1]);
        AttributeStatementBean statement = new AttributeStatementBean();
        statement.setSamlAttributes(List.of(claim));

        SAMLCallback content = new SAMLCallback();
        content.setSamlVersion(saml2 ? Version.SAML_20 : Version.SAML_11);
        content.setIssuer(name);
        content.setConditions(conditions(ttl));
        content.setAttributeStatementData(List.of(statement));
        if (saml2) {
            claim.setQualifiedName(attribute[0]);
            content.setSubject(who);
        } else {
            claim.setSimpleName(attribute[0]);
            claim.setQualifiedName(CLAIMS);
            statement.setSubject(who);
        }

        SamlAssertionWrapper assertion = new SamlAssertionWrapper(content);
        if (key != null) {
            assertion.signAssertion(PemCrypto.ALIAS, PemCrypto.ALIAS, key, false,
                WSConstants.C14N_EXCL_OMIT_COMMENTS, key.signatureAlgorithm(hash), Algorithms.digest(hash));
        }
        return assertion;
    }

    private ConditionsBean conditions(int ttl) {
        ConditionsBean conditions = new ConditionsBean();
        Instant now = Instant.now();
        conditions.setNotBefore(now.minusSeconds(60));
        conditions.setNotAfter(now.plusSeconds(Math.max(ttl, 3600)));
        if (audience != null) {
            conditions.setAudienceRestrictions(List.of(new AudienceRestrictionBean(List.of(audience))));
        }
        return conditions;
    }
}
