#pragma once

#include "server/call.hpp"

/// What each route does. router.cpp gives their methods and paths.
namespace kith::server::routes {

// store_routes.cpp
Reply create_store(Call& call);
Reply list_stores(Call& call);
Reply get_store(Call& call);
Reply delete_store(Call& call);
Reply put_project(Call& call);

// model_routes.cpp
Reply write_model(Call& call);
Reply list_models(Call& call);
Reply get_model(Call& call);
Reply put_assertions(Call& call);
Reply get_assertions(Call& call);

// write_routes.cpp
Reply write(Call& call);
Reply import_tuples(Call& call);
Reply delete_tuples(Call& call);

// read_routes.cpp
Reply read(Call& call);
Reply read_changes(Call& call);
Reply export_tuples(Call& call);

// question_routes.cpp
Reply check(Call& call);
Reply batch_check(Call& call);
Reply expand(Call& call);
Reply explain(Call& call);

// list_routes.cpp
Reply list_objects(Call& call);
Reply stream_objects(Call& call);
Reply list_users(Call& call);

// document_routes.cpp
Reply publish_events(Call& call);
Reply get_document(Call& call);
Reply get_derived(Call& call);

// ingest_routes.cpp
Reply list_sources(Call& call);
Reply ingest_status(Call& call);
Reply list_letters(Call& call);
Reply retry_letters(Call& call);
Reply discard_letters(Call& call);

// view_routes.cpp
Reply view_status(Call& call);
Reply export_view(Call& call);
Reply rebuild_view(Call& call);

// function_routes.cpp
Reply call_function(Call& call);

// query_routes.cpp
Reply run_query(Call& call);

// bulk_routes.cpp
Reply bulk(Call& call);

// cluster_routes.cpp
Reply health(Call& call);
Reply readiness(Call& call);
Reply cluster_status(Call& call);
Reply drain_node(Call& call);
Reply remove_node(Call& call);
Reply rebalance(Call& call);

}  // namespace kith::server::routes
