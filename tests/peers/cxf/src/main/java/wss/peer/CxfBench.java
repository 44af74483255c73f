package wss.peer;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Map;
import javax.jws.WebService;
import org.apache.cxf.frontend.ClientProxy;
import org.apache.cxf.interceptor.AttachmentInInterceptor;
import org.apache.cxf.interceptor.Fault;
import org.apache.cxf.jaxws.EndpointImpl;
import org.apache.cxf.message.Message;
import org.apache.cxf.phase.AbstractPhaseInterceptor;
import org.apache.cxf.phase.Phase;

/** Times both ends of a signed MTOM request. The package is in memory at each end, so the socket is not timed. */
@WebService(endpointInterface = "wss.peer.CxfDocuments", targetNamespace = Contract.DOCUMENTS)
public final class CxfBench implements CxfDocuments {
    private volatile byte[] content;
    private volatile long written;
    private volatile long arrived;
    private volatile long verified;

    private CxfBench(int bytes) {
        content = Lines.content(bytes);
    }

    static Answer run(Request request, CxfServer server, CxfClient client) throws Exception {
        CxfBench bench = new CxfBench(Integer.parseInt(request.required("bytes")));
        int rounds = Integer.parseInt(request.optional("rounds", "3"));
        request.finish();
        if (rounds < 1) {
            throw new IllegalArgumentException("rounds: expected at least 1");
        }
        Request signed = new Request("publish\tpolicy=mtom-sign");
        Contract contract = Contract.from(signed, CxfServer.SUITE, null);
        Map<String, Object> caller = client.parties().caller(signed, "gateway", true);
        EndpointImpl endpoint = server.start(bench, contract, null, true);
        try (CxfSession session = new CxfSession(client.parties().keys())) {
            endpoint.getServer().getEndpoint().getInInterceptors().add(bench.new Arrival());
            session.bus().getOutInterceptors().add(new CxfWire(bytes -> bench.written = System.nanoTime()));
            CxfDocuments port = CxfClient.port(contract.wsdl(endpoint.getAddress(), null), caller);
            ClientProxy.getClient(port).getRequestContext().put(Message.RECEIVE_TIMEOUT, 600_000L);
            return bench.time(port, rounds);
        } finally {
            // Stopping the last endpoint would close the port, so the endpoint stays and only lets go.
            bench.content = new byte[0];
        }
    }

    @Override
    public Document submit(Document document) {
        verified = System.nanoTime();
        if (!Arrays.equals(content, document.content)) {
            throw new IllegalStateException("the content changed on its way");
        }
        document.content = new byte[0];
        return document;
    }

    private Answer time(CxfDocuments port, int rounds) {
        Document document = new Document();
        document.title = "Benchmark";
        document.content = content;
        long sign = Long.MAX_VALUE;
        long verify = Long.MAX_VALUE;
        for (int round = 0; round < rounds; round++) {
            long start = System.nanoTime();
            port.submit(document);
            sign = Math.min(sign, written - start);
            verify = Math.min(verify, verified - arrived);
        }
        return new Answer("ok").with("sign-nanos", sign).with("verify-nanos", verify);
    }

    /** Reads the whole request, then starts the receiver's clock. */
    private final class Arrival extends AbstractPhaseInterceptor<Message> {
        Arrival() {
            super(Phase.RECEIVE);
            addBefore(AttachmentInInterceptor.class.getName());
        }

        @Override
        public void handleMessage(Message message) {
            try {
                byte[] bytes = message.getContent(InputStream.class).readAllBytes();
                message.setContent(InputStream.class, new ByteArrayInputStream(bytes));
            } catch (IOException failure) {
                throw new Fault(failure);
            }
            arrived = System.nanoTime();
        }
    }
}
