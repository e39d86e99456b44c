#include "cluster/messages.hpp"

#include "base/wire.hpp"

namespace kith::cluster {
namespace {

template <class T>
Result<T> decode_reply(const Result<std::string>& bytes) {
  if (!bytes) return Failure(bytes.error());
  KITH_ASSIGN(auto reply, wire::unpack<std::variant<T, Error>>(*bytes));
  if (reply.index() == 0) return std::get<0>(std::move(reply));
  return Failure(std::get<1>(std::move(reply)));
}

/// Where `Request` stands in the variant, whose bytes are that number and then the request's.
template <class Request>
std::size_t index_of() {
  return PeerRequest(std::in_place_type<Request>).index();
}

}  // namespace

Result<PeerRequest> decode_request(std::string_view bytes) {
  return wire::unpack<PeerRequest>(bytes);
}

template <class T>
std::string encode_reply(const Result<T>& reply) {
  std::string bytes = wire::pack(reply ? 0 : 1);
  reply ? wire::put(bytes, *reply) : wire::put(bytes, reply.error());
  return bytes;
}

template <class Request>
void ask(Peers& peers, const std::string& node, const Request& request,
         std::chrono::milliseconds time, const Callback<Result<typename Request::Reply>>& done) {
  std::string bytes = wire::pack(index_of<Request>());
  wire::put(bytes, request);
  peers.call(node, std::move(bytes), time, [done](const Result<std::string>& reply) {
    done(decode_reply<typename Request::Reply>(reply));
  });
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type.
#define KITH_PEER_REQUEST(Request)                                                         \
  template std::string encode_reply(const Result<Request::Reply>&);                        \
  template void ask(Peers&, const std::string&, const Request&, std::chrono::milliseconds, \
                    const Callback<Result<Request::Reply>>&)
// NOLINTEND(bugprone-macro-parentheses)

KITH_PEER_REQUEST(DeriveRequest);
KITH_PEER_REQUEST(ReadRequest);
KITH_PEER_REQUEST(CommitRequest);
KITH_PEER_REQUEST(CallRequest);
KITH_PEER_REQUEST(CopyRequest);
KITH_PEER_REQUEST(ChunkRequest);

}  // namespace kith::cluster
