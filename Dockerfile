# Any Debian base with Node 20.19 or later, npm, and a user named node.
ARG BASE=node:20-bookworm-slim

FROM ${BASE} AS build
WORKDIR /build
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY .ci/build.js .ci/
COPY src src
COPY simulators simulators
COPY config/plants config/plants
RUN npm run build
RUN npm prune --omit=dev --ignore-scripts

FROM ${BASE}
WORKDIR /opt/rep2h
COPY --from=build /build/package.json ./
COPY --from=build /build/node_modules node_modules
COPY --from=build /build/dist dist
COPY config config
RUN install -d -o node -g node /data
ENV NODE_ENV=production REP2H_HEALTH_URL=http://127.0.0.1:8080/healthz
USER node
VOLUME /data
# The console, the OPC UA publisher, and the usual port of a pair's direct line.
EXPOSE 8080 4841 4842
HEALTHCHECK --start-period=30s CMD ["node", "-e", "fetch(process.env.REP2H_HEALTH_URL).then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["node", "dist/rep2h.js"]
CMD ["run", "--config", "/etc/rep2h/site.yaml"]
