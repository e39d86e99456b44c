#include "hosting.hpp"

namespace hosting {

using kith::Address;
using kith::Value;

Address PullRequest::address() const {
  return {"hosting", "pull_request", {{"repository", repository}, {"number", number}}};
}

Value PullRequest::to_json() const { return Value::Object{{"title", title}}; }

Address Comment::address() const { return {"hosting", "comment", std::to_string(number)}; }

Value Comment::to_json() const { return Value::Object{{"text", text}}; }

std::string CommentRef::text() const {
  const auto node = get<CommentRef, Comment>();
  return node ? node->payload->text : "(deleted)";
}

void PullRequestRef::add(const Comment& comment) const {
  const Address own = comment.address();
  graph().add_node(comment).add_edge({{"hosting", "contains", own.id}, address(), own});
}

kith::Lazy<kith::Neighbour<CommentRef>> PullRequestRef::comments() const {
  return neighbours<CommentRef>({kith::Direction::out, {.type = "comment"}, {.type = "contains"}});
}

// Version 1 called a comment's text its body.
Plugin::Upgrades Plugin::upgrades() const {
  return {{"1", [](const Address& address, Value old) -> Value {
             if (address.type != "comment") return old;
             return Value::Object{{"text", old["body"]}};
           }}};
}

kith::ReferencePtr Plugin::create_reference(kith::ReferencePtr base) const {
  const std::string type = base->address().type;
  if (type == "pull_request") return std::make_shared<PullRequestRef>(std::move(base));
  if (type == "comment") return std::make_shared<CommentRef>(std::move(base));
  throw kith::GraphError(kith::GraphError::Kind::invalid, "hosting has no type " + type);
}

kith::PayloadPtr Plugin::create_payload(const Address& address, const Value& json) const {
  if (address.type == "comment") {
    return std::make_shared<Comment>(std::stoi(address.id.text()),
                                     kith::from_value<std::string>(json["text"]));
  }
  return std::make_shared<PullRequest>(address.id.field("repository").value(),
                                       std::stoi(address.id.field("number").value()),
                                       kith::from_value<std::string>(json["title"]));
}

}  // namespace hosting
