package wss.peer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The benchmark verbs. */
final class Bench {
    /** One whole operation from bytes in memory. It returns the message that it made or accepted. */
    interface Job {
        byte[] run() throws Exception;
    }

    /** Does everything that may be done ahead of the timed operation. */
    interface Jobs {
        Job verify(byte[] message, Request request) throws Exception;

        Job secure(byte[] message, PemCrypto key, Request request) throws Exception;
    }

    private final Jobs jobs;
    private final Map<String, Job> loaded = new HashMap<>();

    Bench(Jobs jobs) {
        this.jobs = jobs;
    }

    Answer load(Request request) throws Exception {
        String op = request.choice("op", "verify", "secure");
        loaded.remove(op);
        byte[] message = request.file("message");
        Job job = "verify".equals(op)
            ? jobs.verify(message, request) : jobs.secure(message, PemCrypto.pair(request, ""), request);
        // Every driver takes the same load line and uses the fields that it needs.
        List.of("holder-cert", "audience", "ttl").forEach(request::all);
        request.finish();
        loaded.put(op, job);
        return new Answer("ok");
    }

    Answer check(Request request) throws Exception {
        Job job = job(request);
        String out = request.optional("out", null);
        request.finish();
        byte[] result = job.run();
        if (out != null) {
            Files.write(Path.of(out), result);
        }
        return new Answer("ok");
    }

    Answer time(Request request) throws Exception {
        Job job = job(request);
        boolean counted = request.has("iterations");
        long limit = Long.parseLong(request.required(counted ? "iterations" : "millis"));
        request.finish();
        if (limit < 1) {
            throw new IllegalArgumentException("iterations or millis must be positive");
        }
        long iterations = 0;
        long nanos;
        long start = System.nanoTime();
        do {
            job.run();
            iterations++;
            nanos = System.nanoTime() - start;
        } while ((counted ? iterations : nanos / 1_000_000) < limit);
        return new Answer("ok").with("iterations", iterations).with("nanos", nanos);
    }

    static Answer memory(Request request) throws IOException {
        request.finish();
        String line = Files.readAllLines(Path.of("/proc/self/status")).stream()
            .filter(entry -> entry.startsWith("VmHWM:")).findFirst().orElseThrow();
        return new Answer("ok").with("peak-kib", line.replaceAll("\\D", ""));
    }

    private Job job(Request request) {
        String op = request.choice("op", "verify", "secure");
        if (!loaded.containsKey(op)) {
            throw new IllegalArgumentException("nothing is loaded for op=" + op);
        }
        return loaded.get(op);
    }
}
