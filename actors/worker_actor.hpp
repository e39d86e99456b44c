#pragma once

#include "actors/runtime.hpp"
#include "pipeline/list_objects.hpp"

namespace kith::actors {

/// Runs each ListObjects request as one actor for each node of its plan. It must outlive them.
class Workers final : public pipeline::Runner {
 public:
  Workers(Runtime& runtime, pipeline::Settings settings) : runtime_(runtime), settings_(settings) {}

  void run(std::shared_ptr<const pipeline::Plan> plan, authz::Question question,
           std::shared_ptr<pipeline::Receiver> receiver, std::stop_token stop) override;

 private:
  Runtime& runtime_;
  pipeline::Settings settings_;
};

}  // namespace kith::actors
