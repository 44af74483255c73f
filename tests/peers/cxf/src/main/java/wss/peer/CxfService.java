package wss.peer;

import java.security.Principal;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import javax.jws.WebService;
import org.apache.cxf.message.Message;
import org.apache.cxf.phase.PhaseInterceptorChain;
import org.apache.cxf.security.SecurityContext;
import org.apache.wss4j.common.saml.SamlAssertionWrapper;
import org.apache.wss4j.dom.engine.WSSecurityEngineResult;
import org.apache.wss4j.dom.handler.WSHandlerConstants;
import org.apache.wss4j.dom.handler.WSHandlerResult;

/** Echoes a document and names its sender. */
@WebService(endpointInterface = "wss.peer.CxfDocuments", targetNamespace = Contract.DOCUMENTS)
public final class CxfService implements CxfDocuments {
    private final AtomicInteger served;

    CxfService(AtomicInteger served) {
        this.served = served;
    }

    @Override
    public Document submit(Document document) {
        served.incrementAndGet();
        document.caller = caller(PhaseInterceptorChain.getCurrentMessage());
        return document;
    }

    /** An assertion's subject comes first, since CXF's principal for sender-vouches is the attester. */
    private static String caller(Message message) {
        if (message.get(WSHandlerConstants.RECV_RESULTS) instanceof List<?> headers) {
            for (Object header : headers) {
                for (WSSecurityEngineResult result : ((WSHandlerResult) header).getResults()) {
                    if (result.get(WSSecurityEngineResult.TAG_SAML_ASSERTION) instanceof SamlAssertionWrapper saml) {
                        return saml.getSubjectName();
                    }
                }
            }
        }
        SecurityContext security = message.get(SecurityContext.class);
        Principal principal = security == null ? null : security.getUserPrincipal();
        return principal == null ? null : principal.getName();
    }
}
