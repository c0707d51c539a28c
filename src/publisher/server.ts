// The OPC UA server itself: endpoints, certificates and logins.
import { hostname as machineName } from "node:os";
import {
  CreateSessionRequest,
  MessageSecurityMode,
  OPCUACertificateManager,
  OPCUAServer,
  SecurityPolicy,
  type StatusCode,
  type StatusCodeCallback,
  StatusCodes,
  UserTokenType,
} from "node-opcua";
import type { Logger } from "pino";
import { accessOf, type PublisherSettings } from "../site/publisher.ts";
import { authenticate, type User } from "../site/users.ts";
import { describeCertificate, storeFolder } from "./certificates.ts";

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

/** Reads the folders afresh for each check, so that trust given or withdrawn needs no restart. */
class TrustList extends OPCUACertificateManager {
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
}

export function announcedHost({ host, hostname }: PublisherSettings): string {
  const name = hostname ?? (host === "0.0.0.0" || host === "::" ? machineName() : host);
  return name.includes(":") ? `[${name}]` : name;
}

/** Initialised, but not yet listening. */
export async function createServer({ settings, dataDir, users, logger }: ServerParts): Promise<OPCUAServer> {
  const { security, anonymous } = accessOf(settings);
  const certificates = new TrustList(storeFolder(dataDir, "server"), logger);
  let logins: Promise<unknown> = Promise.resolve();
  const server = new OPCUAServer({
    host: settings.host,
    hostname: announcedHost(settings),
    port: settings.port,
    serverInfo: {
      applicationName: "rep2h",
      applicationUri: `urn:${machineName()}:rep2h:publisher`,
      productUri: "urn:rep2h",
    },
    buildInfo: { productName: "rep2h", productUri: "urn:rep2h", manufacturerName: "rep2h" },
    serverCertificateManager: certificates,
    userCertificateManager: certificates,
    securityModes: MODES[security],
    securityPolicies: security === "none" ? [SecurityPolicy.None, ...POLICIES] : POLICIES,
    allowAnonymous: anonymous === "observer",
    maxConnectionsPerEndpoint: SESSIONS,
    serverCapabilities: { maxSessions: SESSIONS, minSupportedSampleRate: 0 },
    userManager: {
      isValidUserAsync(name, password, done) {
        // One at a time, which bounds both the rate of guesses and the CPU that they take from the cycle.
        logins = logins.then(async () => {
          const user = await authenticate(users, name, password).catch(() => undefined);
          // An unknown name is not logged: it may be a password typed in the wrong field.
          const known = users.some((each) => each.name === name);
          if (!user)
            logger.warn(
              { user: known ? name : undefined },
              "login refused: wrong name or password; see users in the site file",
            );
          done(null, user !== undefined);
        });
      },
    },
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
