FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH
ARG VERSION=dev
RUN CGO_ENABLED=0 GOARCH=$TARGETARCH go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /image/usr/bin/auditcol ./cmd/auditcol \
 && install -D -m 0644 /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ca-certificates.crt \
 && install -D -m 0644 LICENSE /image/usr/share/doc/auditcol/LICENSE \
 && install -d -m 1777 /image/tmp \
 && install -d /image/var/lib \
 && install -d -m 0700 /state/auditcol

FROM scratch
COPY --from=build /image/ /
COPY --from=build --chown=65532:65532 /state/ /var/lib/
# It refuses to listen on these until it has AUDITCOL_KEYS_FILE or AUDITCOL_ALLOW_OPEN_NETWORK.
ENV AUDITCOL_DATA_DIR=/var/lib/auditcol \
    AUDITCOL_OTLP_GRPC=:4317 \
    AUDITCOL_OTLP_HTTP=:4318 \
    AUDITCOL_API=:8080 \
    AUDITCOL_METRICS=:8888 \
    AUDITCOL_HEALTH=:13133
USER 65532:65532
VOLUME /var/lib/auditcol
EXPOSE 4317 4318 8080 8888 13133
ENTRYPOINT ["/usr/bin/auditcol"]
