import { mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import {
  CreateSessionRequest,
  MessageSecurityMode,
  OPCUACertificateManager,
  SecurityPolicy,
  UserTokenType,
} from "node-opcua";
import { expect, test, vi } from "vitest";
import { Connection } from "../../src/field/opcua/connection.ts";
import { loginChecker } from "../../src/publisher/access.ts";
import { certificateIn, listCertificates } from "../../src/publisher/certificates.ts";
import { startPublisher } from "../../src/publisher/publisher.ts";
import { linksSchema } from "../../src/site/links.ts";
import { accessOf, publisherSettingsSchema } from "../../src/site/publisher.ts";
import { rep2h } from "../support/cli.ts";
import { plantFile } from "../support/plants.ts";
import { clientWith, connect, folder, PASSWORDS, publisherRig, users } from "./rig.ts";

const rig = await publisherRig({ security: "signAndEncrypt", anonymous: "none" });
const SECURE = { securityMode: MessageSecurityMode.SignAndEncrypt, securityPolicy: SecurityPolicy.Basic256Sha256 };
const config = join(folder, "site.yaml");
writeFileSync(config, JSON.stringify({ plant: plantFile(), links: [{ name: "a", url: "mqtt://127.0.0.1:0" }] }));
const certificates = (...args) => rep2h(["certificates", ...args, "--config", config]);
const logged = (start) => rig.logs.findLast(({ msg }) => msg.startsWith(start));

test("row 27: an untrusted certificate is refused; the command in the log lets it in, with no restart", async () => {
  await expect(connect(rig.url, "olga", SECURE)).rejects.toThrow();
  const { msg, thumbprint } = logged("certificate refused");
  expect(msg).toContain(`rep2h certificates trust ${thumbprint}`);
  const listed = JSON.parse((await certificates("list", "--format", "json")).stdout).certificates;
  expect(listed.map(({ store, standing }) => `${store} ${standing}`)).toEqual(["server own", "server rejected"]);

  expect(await certificates("trust", thumbprint.slice(0, 8))).toMatchObject({ code: 0 });
  const olga = await connect(rig.url, "olga", SECURE);
  expect(await olga.call("Replan")).toEqual(["Good", true, "done"]);

  const endpoints = await olga.client.getEndpoints();
  expect(new Set(endpoints.map(({ endpointUrl }) => endpointUrl))).toEqual(new Set([rig.url]));
  const tokens = endpoints.flatMap(({ userIdentityTokens }) => userIdentityTokens.map(({ tokenType }) => tokenType));
  expect(new Set(tokens)).toEqual(new Set([UserTokenType.UserName]));
});

test("row 27: a wrong password is refused, and no secret reaches the log", async () => {
  await expect(connect(rig.url, "olga", SECURE, "a wrong guess")).rejects.toThrow("BadUserAccessDenied");
  expect(logged("login refused")).toMatchObject({ user: "olga", address: "127.0.0.1" });
  await expect(connect(rig.url, PASSWORDS.olga, SECURE, "olga")).rejects.toThrow("BadUserAccessDenied");
  expect(JSON.stringify(rig.logs)).not.toMatch(/wrong guess|pässword|scrypt/);
});

test("row 27: a plain connection, a merely signed one and an anonymous one are refused", async () => {
  await expect(connect(rig.url, "olga")).rejects.toThrow(/end ?point/i);
  // This client asks for a session without looking at the endpoints first.
  const plain = clientWith();
  await plain.connect(rig.url);
  const asked = promisify(plain.performMessageTransaction.bind(plain))(
    new CreateSessionRequest({ endpointUrl: rig.url }),
  );
  await expect(asked).rejects.toThrow("BadSecurityModeRejected");
  expect(logged("connection refused").msg).toContain("signAndEncrypt");
  await expect(connect(rig.url, "olga", { ...SECURE, securityMode: MessageSecurityMode.Sign })).rejects.toThrow();
  await expect(connect(rig.url, undefined, SECURE)).rejects.toThrow();
});

test("row 27: trust can be withdrawn", async () => {
  expect(await certificates("reject", logged("certificate refused").thumbprint)).toMatchObject({ code: 0 });
  await expect(connect(rig.url, "olga", SECURE)).rejects.toThrow();
});

test("row 27: as a client, the controller connects once each side has been trusted with the same command", async () => {
  vi.stubEnv("OTTO", PASSWORDS.otto);
  const [link] = linksSchema.parse([{ name: "a", url: rig.url, username: "otto", passwordEnv: "OTTO" }]);
  const open = () => {
    const session = new Connection({ ...rig.site, link, lost() {} });
    return session.open().finally(() => session.close());
  };
  const own = (store) =>
    listCertificates(rig.site.dataDir).find((each) => each.store === store && each.standing === "own");
  await expect(open()).rejects.toThrow("rep2h certificates");
  expect((await certificates("trust", own("server").thumbprint)).stdout).toContain("trusted, as client");
  await expect(open()).rejects.toThrow("check that the server trusts");
  expect(await certificates("trust", own("client").file, "--store", "server")).toMatchObject({ code: 0 });
  await expect(open()).resolves.toBeUndefined();
  expect(own("client").subject).toBe("CN=rep2h client");
});

test("five wrong passwords lock an address out, even for the right one", async () => {
  const logger = { warn: vi.fn() };
  const check = loginChecker(users, logger);
  const logIn = (remoteAddress, password) => promisify(check).call({ channel: { remoteAddress } }, "olga", password);
  for (let guess = 0; guess < 5; guess++) expect(await logIn("127.0.0.2", `guess ${guess}`)).toBe(false);
  expect([await logIn("127.0.0.2", PASSWORDS.olga), await logIn("127.0.0.3", PASSWORDS.olga)]).toEqual([false, true]);
  expect(logger.warn.mock.lastCall[1]).toContain("too many failures");
});

test("the server goes by the URI in its certificate, whatever the machine is called now", async () => {
  const own = new OPCUACertificateManager({
    rootFolder: join(folder, "data/pki/publisher"),
    disableFileWatchers: true,
  });
  await own.initialize();
  const outputFile = join(own.rootDir, "own/certs/certificate.pem");
  await own.createSelfSignedCertificate({
    applicationUri: "urn:old-name:rep2h",
    subject: "/CN=old",
    dns: [],
    startDate: new Date(),
    validity: 1,
    outputFile,
  });
  await own.dispose();
  const client = clientWith();
  await client.connect((await rig.start()).url);
  expect((await client.getEndpoints())[0].server.applicationUri).toBe("urn:old-name:rep2h");
});

test("row 22: what a kill left while the certificate was being made does not hold up the next start", async () => {
  const [lock, certificate] = ["mutex.lock", "own/certs/certificate.pem"].map((name) =>
    join(folder, "data/pki/publisher", name),
  );
  mkdirSync(lock);
  // A lock from the future never goes stale, so only its removal lets this test end.
  utimesSync(lock, new Date("2100-01-01"), new Date("2100-01-01"));
  writeFileSync(certificate, "");
  await rig.start();
  expect(certificateIn(certificate).subject).toBe("CN=rep2h publisher");
});

test("certificates names what it cannot use", async () => {
  expect(await certificates("trust", "0000000000")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("no peer"),
  });
  expect(await certificates("trust", config, "--store", "server")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("PEM or DER"),
  });
});

test("beyond loopback the defaults are secure, and no security takes an explicit setting", async () => {
  const parse = (settings) => publisherSettingsSchema.safeParse({ host: "0.0.0.0", ...settings });
  expect(accessOf(parse({}).data)).toEqual({ security: "signAndEncrypt", anonymous: "none" });
  expect(parse({ security: "none" }).error.message).toContain("allowInsecure");
  expect(parse({ security: "none", allowInsecure: true }).success).toBe(true);
  await expect(startPublisher({ ...rig, users: [] })).rejects.toThrow("nobody could connect");
});
