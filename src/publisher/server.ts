// The OPC UA server itself: endpoints, certificates and logins.
import { existsSync, statSync } from "node:fs";
import { isIP, isIPv4 } from "node:net";
import { hostname as machineName } from "node:os";
import { join } from "node:path";
import {
  CreateSessionRequest,
  MessageSecurityMode,
  OPCUAServer,
  SecurityPolicy,
  type StatusCode,
  type StatusCodeCallback,
  StatusCodes,
  UserTokenType,
} from "node-opcua";
import type { Logger } from "pino";
import { DAY_MS } from "../base/numbers.ts";
import { packageFile, packageVersion } from "../base/package.ts";
import { CertificateStore } from "../field/opcua/certificate-store.ts";
import { accessOf, type PublisherSettings } from "../site/publisher.ts";
import type { User } from "../site/users.ts";
import { loginChecker } from "./access.ts";
import { certificateIn, describeCertificate, storeFolder } from "./certificates.ts";

const MODES = {
  none: [MessageSecurityMode.None, MessageSecurityMode.Sign, MessageSecurityMode.SignAndEncrypt],
  sign: [MessageSecurityMode.Sign, MessageSecurityMode.SignAndEncrypt],
  signAndEncrypt: [MessageSecurityMode.SignAndEncrypt],
};
const POLICIES = [
  SecurityPolicy.Basic256Sha256,
  SecurityPolicy.Aes128_Sha256_RsaOaep,
  SecurityPolicy.Aes256_Sha256_RsaPss,
];
const SESSIONS = 50;
const VALID_DAYS = 3652;

/** Reads the folders afresh for each check, so that trust given or withdrawn needs no restart. */
class TrustList extends CertificateStore {
  private checking: Promise<unknown> = Promise.resolve();

  constructor(
    rootFolder: string,
    private readonly logger: Logger,
  ) {
    super({ rootFolder, automaticallyAcceptUnknownCertificate: false, disableFileWatchers: true });
  }

  override checkCertificate(chain: Buffer | Buffer[], callback?: StatusCodeCallback): Promise<StatusCode> {
    // One at a time: a reload empties the lists for a moment.
    const checked = this.checking.then(() => this.check(chain)).catch(() => StatusCodes.BadCertificateInvalid);
    this.checking = checked.then((status) => callback?.(null, status));
    return checked;
  }

  private async check(chain: Buffer | Buffer[]): Promise<StatusCode> {
    await this.reloadCertificates();
    const status = await new Promise<StatusCode>((done, failed) =>
      super.checkCertificate(chain, (error, found) => (found ? done(found) : failed(error ?? new Error("no status")))),
    );
    if (status.isGood()) return status;
    const { subject, thumbprint } = describeCertificate([chain].flat()[0]);
    const advice = status.equals(StatusCodes.BadCertificateUntrusted)
      ? `if the client is yours, run: rep2h certificates trust ${thumbprint} --config SITE`
      : "check its dates, and that its issuer and revocation list are in the issuers folder";
    this.logger.warn({ subject, thumbprint, status: status.name }, `certificate refused: ${advice}`);
    return status;
  }
}

export interface ServerParts {
  readonly settings: PublisherSettings;
  readonly dataDir: string;
  readonly users: readonly User[];
  readonly logger: Logger;
  /** In a pair, its name: the two servers must differ in their URIs, even on one machine. */
  readonly side?: string;
}

const isWildcard = (host: string): boolean => host === "0.0.0.0" || host === "::";

export function announcedHost({ host, hostname }: PublisherSettings): string {
  const name = hostname ?? (isWildcard(host) ? machineName() : host);
  return name.includes(":") ? `[${name}]` : name;
}

/**
 * Makes the server's certificate at the first start, and returns the application URI in it. Clients compare the two, so
 * the URI must follow the certificate when the machine is renamed, as a container is, or a site brings its own.
 */
async function ownCertificate(
  certificates: TrustList,
  { host, hostname }: PublisherSettings,
  side?: string,
): Promise<string> {
  const outputFile = join(certificates.rootDir, "own", "certs", "certificate.pem");
  const usualUri = `urn:${machineName()}:rep2h:publisher${side === undefined ? "" : `:${encodeURIComponent(side)}`}`;
  await certificates.initialize();
  if (!existsSync(outputFile)) {
    const names = [...new Set([hostname ?? machineName(), machineName(), host])].filter((name) => !isWildcard(name));
    await certificates.createSelfSignedCertificate({
      ...{ applicationUri: usualUri, subject: "/CN=rep2h publisher", outputFile },
      ...{ dns: names.filter((name) => !isIP(name)), ip: names.filter((name) => isIPv4(name)) },
      // From yesterday, for clients whose clocks are behind.
      ...{ startDate: new Date(Date.now() - DAY_MS), validity: VALID_DAYS },
    });
  }
  return /URI:([^,]+)/.exec(certificateIn(outputFile).subjectAltName ?? "")?.[1] ?? usualUri;
}

/** Initialised, but not yet listening. */
export async function createServer({ settings, dataDir, users, logger, side }: ServerParts): Promise<OPCUAServer> {
  const { security, anonymous } = accessOf(settings);
  const certificates = new TrustList(storeFolder(dataDir, "server"), logger);
  const server = new OPCUAServer({
    host: settings.host,
    hostname: announcedHost(settings),
    port: settings.port,
    serverInfo: {
      applicationName: "rep2h",
      applicationUri: await ownCertificate(certificates, settings, side),
      productUri: "urn:rep2h",
    },
    buildInfo: {
      ...{ productName: "rep2h", productUri: "urn:rep2h", manufacturerName: "rep2h" },
      ...{
        softwareVersion: packageVersion(),
        buildNumber: packageVersion(),
        buildDate: statSync(packageFile("package.json")).mtime,
      },
    },
    serverCertificateManager: certificates,
    userCertificateManager: certificates,
    securityModes: MODES[security],
    securityPolicies: security === "none" ? [SecurityPolicy.None, ...POLICIES] : POLICIES,
    allowAnonymous: anonymous === "observer",
    maxConnectionsPerEndpoint: SESSIONS,
    serverCapabilities: { maxSessions: SESSIONS, minSupportedSampleRate: 0 },
    userManager: { isValidUserAsync: loginChecker(users, logger) },
  });
  await server.initialize();
  // The library refuses these without a word. A plain channel alone is no fault: it is how clients ask for endpoints.
  server.on("request", (request, { securityMode, remoteAddress }) => {
    if (request instanceof CreateSessionRequest && !MODES[security].includes(securityMode))
      logger.warn({ from: remoteAddress }, `connection refused: set the client's security mode to ${security}`);
  });
  // A trusted application is not thereby a user.
  for (const endpoint of server.findMatchingEndpoints()) {
    endpoint.userIdentityTokens = (endpoint.userIdentityTokens ?? []).filter(
      ({ tokenType }) => tokenType !== UserTokenType.Certificate,
    );
  }
  return server;
}
