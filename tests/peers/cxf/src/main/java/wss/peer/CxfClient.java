package wss.peer;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import javax.security.auth.callback.CallbackHandler;
import javax.xml.namespace.QName;
import javax.xml.ws.BindingProvider;
import javax.xml.ws.Service;
import org.apache.cxf.frontend.ClientProxy;
import org.apache.cxf.message.Message;
import org.apache.cxf.ws.security.SecurityConstants;
import org.apache.wss4j.common.saml.SAMLCallback;
import org.apache.wss4j.common.saml.bean.AudienceRestrictionBean;
import org.apache.wss4j.common.saml.bean.AuthenticationStatementBean;
import org.apache.wss4j.common.saml.bean.ConditionsBean;
import org.apache.wss4j.common.saml.bean.SubjectBean;
import org.apache.wss4j.common.saml.bean.Version;

/** Submits a document as the WSDL's policy, or another, demands. */
record CxfClient(CxfParties parties, CxfServer server) {
    Answer call(Request request) throws Exception {
        String wsdl = parties.keys().fetch(request.required("wsdl"));
        boolean sha256 = CxfParties.sha256(request);
        if (request.has("policy")) {
            Contract other = Contract.from(request, CxfServer.SUITE, Contract.soapOf(wsdl));
            wsdl = other.wsdl(Contract.addressOf(wsdl), server.issuer(other, request, sha256));
        }
        String key = wsdl.contains(":IssuedToken") ? "client" : "gateway";
        Map<String, Object> caller = parties.caller(request, key, sha256);
        caller.put(SecurityConstants.IS_BSP_COMPLIANT, String.valueOf("on".equals(request.choice("bsp", "on", "off"))));
        CxfDocuments.Document document = new CxfDocuments.Document();
        document.title = request.optional("title", "Report");
        document.content = Lines.content(Integer.parseInt(request.optional("bytes", "8192")));
        String alter = CxfWire.alteration(request);
        request.finish();
        try (CxfSession session = new CxfSession(parties.keys())) {
            CxfDocuments port = port(wsdl, caller);
            if (!"none".equals(alter)) {
                ClientProxy.getClient(port).getOutInterceptors().add(CxfWire.altering(alter));
            }
            CxfDocuments.Document receipt;
            try {
                receipt = port.submit(document);
            } catch (RuntimeException failure) {
                return session.verdict(failure);
            }
            if (receipt == null || !document.title.equals(receipt.title)
                    || !Arrays.equals(document.content, receipt.content)) {
                return new Answer("refused").with("by", "driver").with("fault", "none")
                    .with("reason", "the receipt does not echo the document");
            }
            return new Answer("ok").with("caller", receipt.caller).with("content-type", session.mediaType());
        }
    }

    /** A proxy on the bus of the open session. */
    static CxfDocuments port(String wsdl, Map<String, Object> caller) throws IOException {
        String address = Contract.addressOf(wsdl);
        CxfDocuments port = Service
            .create(Contract.temporary(wsdl).toUri().toURL(), new QName(Contract.DOCUMENTS, "DocumentsService"))
            .getPort(CxfDocuments.class);
        Map<String, Object> context = ((BindingProvider) port).getRequestContext();
        context.putAll(caller);
        context.put(Message.MTOM_ENABLED, wsdl.contains("OptimizedMimeSerialization"));
        context.put(SecurityConstants.SAML_CALLBACK_HANDLER,
            voucher((String) caller.get(SecurityConstants.USERNAME), address, !wsdl.contains("WssSamlV11")));
        return port;
    }

    /** Supplies the unsigned sender-vouches assertion that a SamlToken asks for. */
    private static CallbackHandler voucher(String user, String audience, boolean saml2) {
        return callbacks -> {
            SubjectBean subject = new SubjectBean(user, null,
                "urn:oasis:names:tc:SAML:" + (saml2 ? "2.0" : "1.0") + ":cm:sender-vouches");
            AuthenticationStatementBean statement = new AuthenticationStatementBean();
            statement.setSubject(subject);
            statement.setAuthenticationMethod("Password");
            ConditionsBean conditions = new ConditionsBean();
            conditions.setAudienceRestrictions(List.of(new AudienceRestrictionBean(List.of(audience))));
            conditions.setTokenPeriodMinutes(5);
            SAMLCallback callback = (SAMLCallback) callbacks[0];
            callback.setSamlVersion(saml2 ? Version.SAML_20 : Version.SAML_11);
            callback.setIssuer(KeyFolder.ISSUER);
            callback.setSubject(subject);
            callback.setConditions(conditions);
            callback.setAuthenticationStatementData(List.of(statement));
        };
    }
}
