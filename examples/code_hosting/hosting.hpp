#pragma once

#include <kith/graph.hpp>
#include <string>

/// A plugin for pull requests and their comments.
namespace hosting {

struct PullRequest final : kith::Payload {
  PullRequest(std::string in, int numbered, std::string titled)
      : repository(std::move(in)), number(numbered), title(std::move(titled)) {}

  [[nodiscard]] kith::Address address() const override;
  [[nodiscard]] kith::Value to_json() const override;

  std::string repository;
  int number;
  std::string title;
};

struct Comment final : kith::Payload {
  Comment(int numbered, std::string written) : number(numbered), text(std::move(written)) {}

  [[nodiscard]] kith::Address address() const override;
  [[nodiscard]] kith::Value to_json() const override;

  int number;
  std::string text;
};

struct CommentRef final : kith::DelegatingReference {
  using DelegatingReference::DelegatingReference;

  [[nodiscard]] std::string text() const;
};

struct PullRequestRef final : kith::DelegatingReference {
  using DelegatingReference::DelegatingReference;

  void add(const Comment& comment) const;
  [[nodiscard]] kith::Lazy<kith::Neighbour<CommentRef>> comments() const;
};

class Plugin final : public kith::Plugin {
 public:
  [[nodiscard]] std::string name() const override { return "hosting"; }
  [[nodiscard]] std::string version() const override { return "2"; }
  [[nodiscard]] Upgrades upgrades() const override;

  [[nodiscard]] kith::ReferencePtr create_reference(kith::ReferencePtr base) const override;
  [[nodiscard]] kith::PayloadPtr create_payload(const kith::Address& address,
                                                const kith::Value& json) const override;
};

}  // namespace hosting
