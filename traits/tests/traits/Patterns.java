import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/** Java's answers for patterns.rs. A line in is a pattern and a text; all text is UTF-8 in hex. */
final class Patterns {
    private Patterns() {}

    public static void main(String[] args) throws IOException {
        HexFormat hex = HexFormat.of();
        StringBuilder answers = new StringBuilder();
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line = in.readLine(); line != null; line = in.readLine()) {
            String[] parts = line.split(" ", -1);
            String pattern = new String(hex.parseHex(parts[0]), StandardCharsets.UTF_8);
            String text = new String(hex.parseHex(parts[1]), StandardCharsets.UTF_8);
            answers.append(hex.formatHex(answer(pattern, text).getBytes(StandardCharsets.UTF_8))).append('\n');
        }
        System.out.print(answers);
    }

    private static String answer(String source, String text) {
        try {
            Pattern pattern = Pattern.compile(source);
            Matcher matcher = pattern.matcher(text);
            StringBuilder groups = new StringBuilder("<$0");
            for (int group = 1; group <= Math.min(3, matcher.groupCount()); group++) {
                groups.append(",$").append(group);
            }
            String parts = String.join("/", pattern.split(text));
            return matcher.matches() + " " + parts + " " + matcher.replaceAll(groups + ">");
        } catch (PatternSyntaxException malformed) {
            return "type";
        } catch (RuntimeException crash) {
            return "crash";
        }
    }
}
