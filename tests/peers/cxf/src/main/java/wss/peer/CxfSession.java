package wss.peer;

import java.util.logging.Level;
import java.util.logging.Logger;
import javax.xml.namespace.QName;
import org.apache.cxf.Bus;
import org.apache.cxf.BusFactory;
import org.apache.cxf.binding.soap.SoapFault;
import org.apache.cxf.configuration.jsse.TLSClientParameters;
import org.apache.cxf.message.Message;
import org.apache.cxf.phase.AbstractPhaseInterceptor;
import org.apache.cxf.phase.Phase;
import org.apache.cxf.transport.http.HTTPConduitConfigurer;

/** A bus for one call, so that no token or WSDL is remembered. It tells who refused the call. */
final class CxfSession implements AutoCloseable {
    private final Bus bus = BusFactory.newInstance().createBus();
    private volatile Message response;

    CxfSession(KeyFolder keys) {
        BusFactory.setThreadDefaultBus(bus);
        // The conduit on java.net.http mixes up its TLS settings between addresses.
        bus.setProperty("force.urlconnection.http.conduit", true);
        // SOAP 1.2 sends a Sender fault with status 400, which CXF otherwise does not read.
        bus.setProperty("org.apache.cxf.transport.process_fault_on_http_400", true);
        TLSClientParameters tls = new TLSClientParameters();
        tls.setSSLSocketFactory(keys.tls().getSocketFactory());
        bus.setExtension((name, address, conduit) -> {
            Lines.loopback(address);
            conduit.setTlsClientParameters(tls);
        }, HTTPConduitConfigurer.class);
        bus.getOutInterceptors().add(new AbstractPhaseInterceptor<Message>(Phase.PREPARE_SEND_ENDING) {
            {
                addBefore("org.apache.cxf.interceptor.MessageSenderInterceptor$MessageSenderEndingInterceptor");
            }

            @Override
            public void handleMessage(Message message) {
                response = null;
            }
        });
        bus.getInInterceptors().add(new AbstractPhaseInterceptor<Message>(Phase.RECEIVE) {
            @Override
            public void handleMessage(Message message) {
                response = message;
            }
        });
    }

    Bus bus() {
        return bus;
    }

    /** The media type of the last response. */
    String mediaType() {
        return String.valueOf(response.get(Message.CONTENT_TYPE)).split(";")[0];
    }

    /** The verdict behind a failed call. A failure with no response to blame is thrown again. */
    Answer verdict(Exception failure) throws Exception {
        Logger.getGlobal().log(Level.INFO, "the call failed", failure);
        if (response == null) {
            throw failure;
        }
        boolean sts = response.getExchange().getEndpoint().getService().getName().getLocalPart().startsWith("Tokens");
        Message faulty = response.getExchange().getInFaultMessage();
        Object status = response.get(Message.RESPONSE_CODE);
        // The status does not tell: Metro sends faults with 200.
        if (faulty != null && faulty.getContent(Exception.class) instanceof SoapFault fault) {
            QName name = fault.getSubCode() == null ? fault.getFaultCode() : fault.getSubCode();
            return new Answer("refused").with("by", sts ? "sts" : "service").with("fault", name.getLocalPart())
                .with("fault-namespace", name.getNamespaceURI()).with("status", status)
                .with("reason", fault.getMessage());
        }
        if (response.getContent(Exception.class) == null) {
            throw failure;
        }
        return new Answer("refused").with("by", "peer").with("fault", "none").with("status", status)
            .with("reason", Lines.reason(failure));
    }

    @Override
    public void close() {
        bus.shutdown(true);
    }
}
