import java.io.FileInputStream;
import org.verapdf.gf.foundry.VeraGreenfieldFoundryProvider;
import org.verapdf.pdfa.Foundries;
import org.verapdf.pdfa.flavours.PDFAFlavour;

/** Runs veraPDF on each file. Prints a line for each: its path, then the PDF/A-3b rules that it breaks. */
public class ValidatePdfA {
    public static void main(String[] paths) throws Exception {
        VeraGreenfieldFoundryProvider.initialise();
        var foundry = Foundries.defaultInstance();
        for (String path : paths) {
            try (var parser = foundry.createParser(new FileInputStream(path), PDFAFlavour.PDFA_3_B)) {
                var result = foundry.createValidator(PDFAFlavour.PDFA_3_B, false).validate(parser);
                var line = new StringBuilder(path).append('\t').append(result.isCompliant());
                for (var rule : result.getFailedChecks().keySet()) {
                    line.append('\t').append(rule.getClause()).append('-').append(rule.getTestNumber());
                }
                System.out.println(line);
            }
        }
    }
}
