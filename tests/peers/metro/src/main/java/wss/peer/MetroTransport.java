package wss.peer;

import com.sun.xml.ws.api.message.Packet;
import com.sun.xml.ws.api.pipe.ClientTubeAssemblerContext;
import com.sun.xml.ws.api.pipe.NextAction;
import com.sun.xml.ws.api.pipe.TransportTubeFactory;
import com.sun.xml.ws.api.pipe.Tube;
import com.sun.xml.ws.api.pipe.TubeCloner;
import com.sun.xml.ws.api.pipe.helper.AbstractFilterTubeImpl;
import com.sun.xml.ws.transport.http.client.HttpTransportPipe;
import jakarta.xml.soap.SOAPConstants;
import jakarta.xml.soap.SOAPException;
import jakarta.xml.soap.SOAPFault;
import jakarta.xml.ws.WebServiceException;
import jakarta.xml.ws.handler.MessageContext;
import java.util.Iterator;
import javax.xml.namespace.QName;

/** Metro's HTTP transport, watched: its client refuses an unsecured fault and then hides what the fault said. */
public final class MetroTransport extends TransportTubeFactory {
    /** A response as it arrived; the fault is null if it is none. */
    private record Response(Object status, SOAPFault fault) {
    }

    private static volatile Response last;

    static void forget() {
        last = null;
    }

    /** The verdict behind a failed call. A failure with no response to blame is thrown again. */
    static Answer verdict(WebServiceException failure) {
        if (last == null) {
            throw failure;
        }
        SOAPFault fault = last.fault();
        if (fault == null) {
            return new Answer("refused").with("by", "peer").with("fault", "none").with("status", last.status())
                .with("reason", Lines.reason(failure));
        }
        QName name = fault.getFaultCodeAsQName();
        if (SOAPConstants.URI_NS_SOAP_1_2_ENVELOPE.equals(fault.getNamespaceURI())) {
            Iterator<QName> subcodes = fault.getFaultSubcodes();
            name = subcodes.hasNext() ? subcodes.next() : name;
        }
        return new Answer("refused").with("by", "service").with("fault", name.getLocalPart())
            .with("fault-namespace", name.getNamespaceURI()).with("status", last.status())
            .with("reason", fault.getFaultString());
    }

    @Override
    public Tube doCreate(ClientTubeAssemblerContext context) {
        return new Watcher(new HttpTransportPipe(context.getCodec(), context.getBinding()));
    }

    /** Notes each response before the security tube sees it. */
    private static final class Watcher extends AbstractFilterTubeImpl {
        Watcher(Tube next) {
            super(next);
        }

        Watcher(Watcher original, TubeCloner cloner) {
            super(original, cloner);
        }

        @Override
        public Watcher copy(TubeCloner cloner) {
            return new Watcher(this, cloner);
        }

        @Override
        public NextAction processResponse(Packet response) {
            try {
                boolean fault = response.getMessage() != null && response.getMessage().isFault();
                last = new Response(response.get(MessageContext.HTTP_RESPONSE_CODE),
                    fault ? response.getMessage().copy().readAsSOAPMessage().getSOAPBody().getFault() : null);
            } catch (SOAPException unreadable) {
                return doThrow(new WebServiceException(unreadable));
            }
            return doReturnWith(response);
        }
    }
}
