package wss.peer;

import java.nio.file.Files;
import java.nio.file.Path;

/** Apache CXF as an STS, as a service and as a client. */
public final class CxfMain {
    private CxfMain() {
    }

    public static void main(String[] args) throws Exception {
        Lines.prepare("CxfMain", args);
        CxfParties parties = new CxfParties(new KeyFolder(args[0]));
        boolean given = args.length == 3;
        CxfServer server =
            new CxfServer(parties, given ? Integer.parseInt(args[1]) : 0, given ? Integer.parseInt(args[2]) : 0);
        CxfClient client = new CxfClient(parties, server);
        CxfTokens tokens = new CxfTokens(parties);
        Lines.serve(request -> switch (request.verb()) {
            case "publish" -> server.publish(request);
            case "wsdl" -> write(request, server);
            case "served" -> server.served(request);
            case "call" -> client.call(request);
            case "issue", "renew", "validate", "cancel" -> tokens.ask(request);
            case "time-mtom" -> CxfBench.run(request, server, client);
            default -> throw new IllegalArgumentException("unknown verb " + request.verb());
        });
    }

    private static Answer write(Request request, CxfServer server) throws Exception {
        Contract contract = Contract.from(request, CxfServer.SUITE, null);
        String address = request.required("url");
        Path out = Path.of(request.required("out"));
        String sts = server.issuer(contract, request, CxfParties.sha256(request));
        request.finish();
        Files.writeString(out, contract.wsdl(address, sts));
        return new Answer("ok").with("sts", sts);
    }
}
