package wss.peer;

import com.sun.xml.wss.SubjectAccessor;
import com.sun.xml.wss.XWSSecurityException;
import com.sun.xml.wss.impl.callback.PasswordValidationCallback;
import jakarta.annotation.Resource;
import jakarta.jws.WebService;
import jakarta.xml.ws.WebServiceContext;
import jakarta.xml.ws.WebServiceException;
import java.security.Principal;
import java.util.concurrent.atomic.AtomicInteger;
import javax.security.auth.Subject;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;

/** Echoes a document and names its sender. */
@WebService(endpointInterface = "wss.peer.MetroDocuments", targetNamespace = Contract.DOCUMENTS,
    serviceName = "DocumentsService", portName = "DocumentsPort")
public final class MetroService implements MetroDocuments {
    private final AtomicInteger served;
    @Resource
    private WebServiceContext context;

    MetroService(AtomicInteger served) {
        this.served = served;
    }

    @Override
    public Document submit(Document document) {
        served.incrementAndGet();
        try {
            Subject subject = SubjectAccessor.getRequesterSubject(context);
            document.caller = subject == null ? null : caller(subject);
        } catch (XWSSecurityException | XMLStreamException failure) {
            throw new WebServiceException(failure);
        }
        return document;
    }

    /** An assertion's subject comes first, since Metro's principal for sender-vouches is the attester. */
    private static String caller(Subject subject) throws XMLStreamException {
        for (XMLStreamReader assertion : subject.getPublicCredentials(XMLStreamReader.class)) {
            while (assertion.hasNext()) {
                if (assertion.next() == XMLStreamReader.START_ELEMENT
                        && assertion.getLocalName().matches("NameID|NameIdentifier")) {
                    return assertion.getElementText();
                }
            }
        }
        return subject.getPrincipals().stream().map(Principal::getName).findFirst().orElse(null);
    }

    /** Knows the one user. Metro makes it by name. */
    public static final class Passwords implements PasswordValidationCallback.PasswordValidator {
        @Override
        public boolean validate(PasswordValidationCallback.Request request) {
            return request instanceof PasswordValidationCallback.PlainTextPasswordRequest text
                && KeyFolder.USER.equals(text.getUsername()) && KeyFolder.PASSWORD.equals(text.getPassword());
        }
    }
}
