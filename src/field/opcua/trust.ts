// The controller's certificate as a client, and the servers that it trusts.
import { X509Certificate } from "node:crypto";
import { existsSync, readFileSync, renameSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { DAY_MS } from "../../base/numbers.ts";
import { CertificateStore } from "./certificate-store.ts";

const VALID_DAYS = 3652;
type Verify = CertificateStore["verifyCertificate"];
type Verdict = Awaited<ReturnType<Verify>>;

/** Links share the store, and must not each make a certificate in it. */
let making: Promise<unknown> = Promise.resolve();

export class FieldTrust extends CertificateStore {
  constructor(dataDir: string) {
    super({
      rootFolder: join(dataDir, "pki", "field"),
      automaticallyAcceptUnknownCertificate: false,
      disableFileWatchers: true,
    });
  }

  /** Makes the certificate at the first start. Servers compare the URI in it with the one that a client gives. */
  ownUri(): Promise<string> {
    const file = join(this.rootDir, "own", "certs", "client_certificate.pem");
    const usualUri = `urn:${hostname()}:rep2h`;
    const make = async (): Promise<string> => {
      await this.initialize();
      if (!existsSync(file)) {
        const outputFile = `${file}.${process.pid}.new`;
        await this.createSelfSignedCertificate({
          ...{ applicationUri: usualUri, subject: "/CN=rep2h client", dns: [hostname()], outputFile },
          // From yesterday, for servers whose clocks are behind.
          ...{ startDate: new Date(Date.now() - DAY_MS), validity: VALID_DAYS },
        });
        renameSync(outputFile, file);
      }
      return /URI:([^,]+)/.exec(new X509Certificate(readFileSync(file)).subjectAltName ?? "")?.[1] ?? usualUri;
    };
    const made = making.then(make, make);
    making = made;
    return made;
  }

  /**
   * A plant's own authority seldom keeps a revocation list; one that is filed is obeyed. And a certificate that was
   * trusted by its thumbprint needs no authority at all.
   */
  override async verifyCertificate(...[chain, options]: Parameters<Verify>): Promise<Verdict> {
    const verdict = await super.verifyCertificate(chain, { ...options, ignoreMissingRevocationList: true });
    if (String(verdict) !== "BadCertificateChainIncomplete") return verdict;
    const { raw, validFrom, validTo } = new X509Certificate([chain].flat()[0]);
    if (String(await this.isCertificateTrusted(raw)) !== "Good") return "BadCertificateUntrusted" as Verdict;
    const isCurrent = Date.parse(validFrom) <= Date.now() && Date.now() < Date.parse(validTo);
    return (isCurrent ? "Good" : "BadCertificateTimeInvalid") as Verdict;
  }
}
