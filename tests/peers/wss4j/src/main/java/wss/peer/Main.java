package wss.peer;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.wss4j.dom.engine.WSSConfig;
import org.apache.xml.security.Init;
import org.w3c.dom.Document;

/** Answers one request per line, as WSS4J or as Santuario alone. */
public final class Main {
    private Main() {
    }

    public static void main(String[] args) throws IOException {
        boolean wss4j = List.of(args).equals(List.of("wss4j"));
        if (!wss4j && !List.of(args).equals(List.of("santuario"))) {
            System.err.println("usage: wss.peer.Main wss4j|santuario");
            System.exit(2);
        }
        System.setProperty("org.apache.xml.security.ignoreLineBreaks", "true");
        if (wss4j) {
            WSSConfig.init();
        } else {
            Init.init();
        }
        Bench bench = new Bench(wss4j ? new Wss4jJobs() : new SantuarioJobs());
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        PrintStream out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
        for (String line = in.readLine(); line != null; line = in.readLine()) {
            Answer answer;
            try {
                answer = dispatch(new Request(line), bench, wss4j);
            } catch (Refusal refusal) {
                answer = refusal.answer();
            } catch (Exception failure) {
                answer = new Answer("error").with("reason", Refusal.causes(failure));
            }
            out.print(answer + "\n");
            out.flush();
        }
    }

    private static Answer dispatch(Request request, Bench bench, boolean wss4j) throws Exception {
        return switch (request.verb()) {
            case "load" -> bench.load(request);
            case "check" -> bench.check(request);
            case "time" -> bench.time(request);
            case "memory" -> Bench.memory(request);
            default -> {
                if (!wss4j) {
                    throw new IllegalArgumentException("unknown verb " + request.verb());
                }
                yield interop(request);
            }
        };
    }

    private static Answer interop(Request request) throws Exception {
        return switch (request.verb()) {
            case "secure" -> secure(request);
            case "verify" -> verify(request);
            case "call" -> HttpCall.run(request);
            default -> throw new IllegalArgumentException("unknown verb " + request.verb());
        };
    }

    private static Answer secure(Request request) throws Exception {
        Document message = Xml.parse(request.file("message"));
        Path out = Path.of(request.required("out"));
        Sender sender = new Sender(request);
        request.finish();
        sender.secure(message);
        Files.write(out, Xml.serialise(message));
        return new Answer("ok");
    }

    private static Answer verify(Request request) throws Exception {
        byte[] bytes = request.file("message");
        String out = request.optional("out", null);
        Receiver receiver = Receiver.from(request, request.optional("audience", null));
        request.finish();
        Verified verified = receiver.verify(bytes);
        if (out != null) {
            Files.write(Path.of(out), Xml.serialise(verified.message()));
        }
        return verified.answer();
    }
}
