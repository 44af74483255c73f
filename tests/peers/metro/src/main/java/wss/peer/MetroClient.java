package wss.peer;

import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Service;
import jakarta.xml.ws.WebServiceException;
import java.util.Arrays;
import java.util.Map;
import java.util.logging.Level;
import java.util.logging.Logger;
import javax.xml.namespace.QName;

/** Submits a document as the WSDL's policy, or another, demands. */
final class MetroClient {
    private MetroClient() {
    }

    static Answer call(KeyFolder keys, Request request) throws Exception {
        String wsdl = keys.fetch(request.required("wsdl"));
        String address = Contract.addressOf(wsdl);
        if (request.has("policy")) {
            wsdl = MetroSettings.contract(request, Contract.soapOf(wsdl)).wsdl(address, null);
        }
        if (wsdl.contains(":IssuedToken") || wsdl.contains(":SamlToken")) {
            throw new IllegalArgumentException("this client has no SAML tokens");
        }
        wsdl = MetroSettings.client(wsdl, keys, request.optional("key", "gateway"));
        MetroDocuments port = Service
            .create(Contract.temporary(wsdl).toUri().toURL(), new QName(Contract.DOCUMENTS, "DocumentsService"))
            .getPort(MetroDocuments.class);
        Map<String, Object> context = ((BindingProvider) port).getRequestContext();
        // Metro's own names; the standard ones would add HTTP authentication.
        context.put("username", request.optional("user", KeyFolder.USER));
        context.put("password", request.optional("password", KeyFolder.PASSWORD));
        context.put("com.sun.xml.ws.request.timeout", 60_000);
        MetroDocuments.Document document = new MetroDocuments.Document();
        document.title = request.optional("title", "Report");
        document.content = Lines.content(Integer.parseInt(request.optional("bytes", "8192")));
        request.finish();
        MetroTransport.forget();
        MetroDocuments.Document receipt;
        try {
            receipt = port.submit(document);
        } catch (WebServiceException failure) {
            Logger.getGlobal().log(Level.INFO, "the call failed", failure);
            return MetroTransport.verdict(failure);
        }
        if (receipt == null || !document.title.equals(receipt.title)
                || !Arrays.equals(document.content, receipt.content)) {
            return new Answer("refused").with("by", "driver").with("fault", "none")
                .with("reason", "the receipt does not echo the document");
        }
        return new Answer("ok").with("caller", receipt.caller);
    }
}
