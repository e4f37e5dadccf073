#!/usr/bin/env bash
# Starts two sites with simulated sensors, and a hub that shows their tracks, all on loopback.
# Every link has TLS, and every process the user of its role. Ctrl-C stops them all.
#
#   start.sh [FOLDER]     needs pipeline on the PATH, and openssl
set -euo pipefail
read -r hub_port leaf_port north_port south_port north_view south_view <<<"${PORTS:-4300 7422 4301 4302 8081 8082}"
mkdir -p "${1:-out/sites}"
cd "${1:-out/sites}"
umask 077
trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT
trap 'exit 0' INT TERM

openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 30 -subj /CN=faintrack-example \
  -addext subjectAltName=IP:127.0.0.1 -keyout server.key -out server.pem 2>openssl.log
for role in sensor ingest stage reader operator north south; do
  echo "p$(openssl rand -hex 16)" >"$role.password"
done
tls='tls { cert_file: server.pem, key_file: server.key }'

# user NAME PUBLISH SUBSCRIBE prints a user of a server. Each gets its answers on an inbox of its own.
user() {
  echo "{ user: $1, password: $(<"$1.password"), permissions: {
    publish: [$2], subscribe: ['_INBOX.$1.>', $3], allow_responses: true } }"
}

# reads STREAM... prints what it takes to read some streams.
reads() {
  for stream; do
    printf "'\$JS.API.%s', " "STREAM.INFO.$stream" "STREAM.MSG.GET.$stream" \
      "CONSUMER.CREATE.$stream.>" "CONSUMER.MSG.NEXT.$stream.*" "CONSUMER.DELETE.$stream.*"
  done
}

# link SITE prints the user of a site's broker at the hub. No frame can cross.
link() {
  echo "{ user: $1, password: $(<"$1.password"), permissions: {
    publish: ['\$JS.M.>', '\$JSC.R.>', '_INBOX.>', 'tbd.$1.json'],
    subscribe: ['\$JS.$1.API.>', '\$JS.FC.>', 'tbd.$1.status'] } }"
}

# as ROLE PORT ARGUMENTS... becomes the program, with the user of a role.
as() {
  NATS_USER=$1 NATS_PASSWORD=$(<"$1.password") NATS_URL=tls://127.0.0.1:$2 NATS_CA=server.pem exec pipeline "${@:3}"
}

cat >hub.conf <<EOF
server_name: hub
listen: 127.0.0.1:$hub_port
$tls
jetstream { domain: hub, store_dir: hub }
leafnodes { listen: 127.0.0.1:$leaf_port, $tls }
authorization { users: [
  $(user operator "'\$JS.>', 'tbd.*.status'" "")
  $(user reader "$(reads tbd_{north,south}_{config,confirmed}) '\$JS.API.STREAM.LIST',
    'tbd.north.status', 'tbd.south.status'" "'tbd.north.json', 'tbd.south.json'")
  $(link north)
  $(link south)
] }
EOF
pipeline broker --config hub.conf >hub.log 2>&1 &

# site NAME PORT VIEW SEED starts a site with one run, of the same name.
site() {
  cat >"$1.conf" <<EOF
server_name: $1
listen: 127.0.0.1:$2
$tls
jetstream { domain: $1, store_dir: $1 }
leafnodes { remotes: [{ url: "tls://$1:$(<"$1.password")@127.0.0.1:$leaf_port", tls { ca_file: server.pem } }] }
authorization { users: [
  $(user sensor "$(reads "tbd_$1_config") 'tbd.$1.sensor'" "")
  $(user ingest "'\$JS.API.>', 'tbd.$1.*'" "'tbd.*.status'")
  $(user stage "$(reads '*') '\$JS.API.INFO', '\$JS.API.STREAM.LIST', '\$JS.API.STREAM.PURGE.*',
    '\$JS.API.STREAM.CREATE.tbd__shares', '\$JS.API.STREAM.DELETE.tbd__shares', 'tbd._shares.>',
    'tbd.*.prior', 'tbd.*.posterior', 'tbd.*.tracks', 'tbd.*.score'" "'tbd.*.status'")
] }
EOF
  pipeline broker --config "$1.conf" >"$1.log" 2>&1 &
  as ingest "$2" stage ingest --run "$1" --live 400x100 --config scenario1 --tracker ie-phpmht-plus --keep 200 2>"$1-ingest.log" &
  for stage in predict em manage; do
    as stage "$2" stage "$stage" --all 2>"$1-$stage.log" &
  done
  as sensor "$2" sensor --run "$1" --config scenario1 --seed "$4" --loop 2>"$1-sensor.log" &

  (as operator "$hub_port" mirror --from "$1" --run "$1" --timeout 1m)
  as reader "$hub_port" export --run "$1" --out "tracks/$1" >"$1-export.log" 2>&1 &
  as reader "$hub_port" view --run "$1" --listen "127.0.0.1:$3" 2>"$1-view.log" &
}
site north "$north_port" "$north_view" 1
site south "$south_port" "$south_view" 1000

echo "The hub's copies of the tracks grow in $PWD/tracks, and the logs are in $PWD."
wait
