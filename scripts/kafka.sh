#!/usr/bin/env bash
# Runs one Apache Kafka broker on loopback until it is interrupted. Its data is thrown away.
# The line "Kafka is ready at HOST:PORT" on standard output tells when clients can connect.
set -euo pipefail
scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck source=scripts/common.sh
source "$scripts/common.sh"

usage() {
  say "usage: ./dev kafka [--port N]      N is from 1 to 65535; the default is 9092"
  exit 2
}

port=9092
fetch_only=false
while (($#)); do
  case $1 in
    --port) port=${2-} && shift ;;
    --port=*) port=${1#*=} ;;
    # Prints the folder that holds Kafka's jars, and starts nothing.
    --jars) fetch_only=true ;;
    *) usage ;;
  esac
  shift || usage
done
if ! [[ $port =~ ^[1-9][0-9]{0,4}$ ]] || ((port > 65535)); then usage; fi

jars=$KITH_DEV_CACHE/kafka-$(sha256sum <"$scripts/kafka-pom.xml" | cut -c1-12)

fetch_jars() {
  [[ -d $jars ]] && return
  command -v mvn >/dev/null || need_packages maven
  say "fetching Apache Kafka into $jars"
  rm -rf "$jars.partial"
  mvn --batch-mode --quiet --file "$scripts/kafka-pom.xml" -DoutputDirectory="$jars.partial" \
    org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies >&2
  mv "$jars.partial" "$jars"
}

command -v java >/dev/null || need_packages default-jre-headless
with_cache_lock kafka fetch_jars
if $fetch_only; then
  echo "$jars"
  exit
fi

is_taken() { (: <"/dev/tcp/127.0.0.1/$1") 2>/dev/null; }

! is_taken "$port" || die "port $port is in use; choose another with --port"
# Below the range from which the system picks ports, so that no client can take it meanwhile.
until controller_port=$((20000 + RANDOM % 10000)) &&
  ((controller_port != port)) && ! is_taken "$controller_port"; do :; done

folder=$(mktemp -d -t kith-kafka.XXXXXX)
child=
clean_up() {
  # The data goes too, so an orderly shutdown would gain nothing.
  [[ -z $child ]] || { kill -KILL "$child" && wait "$child"; } 2>/dev/null || true
  rm -rf "$folder"
}
trap clean_up EXIT
trap 'exit 0' INT TERM HUP

cat >"$folder/server.properties" <<EOF
process.roles=broker,controller
node.id=1
listeners=PLAINTEXT://127.0.0.1:$port,CONTROLLER://127.0.0.1:$controller_port
advertised.listeners=PLAINTEXT://127.0.0.1:$port
controller.listener.names=CONTROLLER
controller.quorum.voters=1@127.0.0.1:$controller_port
log.dirs=$folder/data
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
group.initial.rebalance.delay.ms=0
log.cleaner.dedupe.buffer.size=16777216
EOF

# In the background, as bash runs a trap only between commands or in `wait`.
start_java() {
  java -Xms128m -Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData \
    -Djava.net.preferIPv4Stack=true -Djava.io.tmpdir="$folder" \
    -Dorg.slf4j.simpleLogger.defaultLogLevel=warn \
    -Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info \
    -cp "$jars/*" "$@" >>"$folder/log" 2>&1 &
  child=$!
}

stopped() {
  tail -n 30 "$folder/log" >&2
  die "Kafka stopped; the end of its log is above"
}

start_java kafka.tools.StorageTool format --cluster-id kith-development --config \
  "$folder/server.properties"
wait "$child" || stopped

start_java kafka.Kafka "$folder/server.properties"
until grep -q 'Kafka Server started' "$folder/log"; do
  kill -0 "$child" 2>/dev/null || stopped
  sleep 0.1
done
echo "Kafka is ready at 127.0.0.1:$port"
wait "$child" || true
child=
stopped
