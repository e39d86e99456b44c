#!/usr/bin/env bash
# Runs one Apache Kafka broker on loopback until it is interrupted. Its data is thrown away.
# The line "Kafka is ready at HOST:PORT" on standard output tells when clients can connect.
# shellcheck disable=SC2317 # It takes functions that are called by name for unreachable.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
# shellcheck source=scripts/common.sh
source scripts/common.sh

usage() { wrong_usage "usage: ./dev kafka [--port N], with N from 1 to 65535"; }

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

fetch_jars() {
  command -v mvn >/dev/null || need_packages maven
  say "fetching Apache Kafka into $1"
  mvn --batch-mode --quiet --file scripts/kafka-pom.xml -DoutputDirectory="$1" \
    org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies
}

command -v java >/dev/null || need_packages default-jre-headless
jars=$(cache_folder kafka <scripts/kafka-pom.xml)
fill_once "$jars" fetch_jars
if $fetch_only; then
  echo "$jars"
  exit
fi

is_taken() { (: <"/dev/tcp/127.0.0.1/$1") 2>/dev/null; }

! is_taken "$port" || die "port $port is in use; choose another with --port"
# Below the range from which the system picks ports, so that no client can take it meanwhile.
controller_port=$port
while ((controller_port == port)) || is_taken "$controller_port"; do
  controller_port=$((20000 + RANDOM % 10000))
done

folder=$(mktemp -d -t kith-kafka.XXXXXX)
child=
clean_up() {
  # The data goes too, so an orderly shutdown would gain nothing.
  if [[ -n $child ]]; then
    kill -KILL "$child" || true
    wait "$child" || true
  fi 2>/dev/null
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
  child=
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
stopped
