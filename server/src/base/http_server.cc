#include "base/http_server.h"

#include <fmt/core.h>
#include <microhttpd.h>
#include <netdb.h>

#include <stdexcept>

#include "absl/cleanup/cleanup.h"

namespace frhd::server {
namespace {

MHD_Result AnswerRequest(void* handler, MHD_Connection* connection, const char* path,
                         const char* /*method*/, const char* /*version*/, const char* /*body*/,
                         size_t* /*body_size*/, void** /*state*/) {
  HttpServer::Page page;
  try {
    page = (*static_cast<HttpServer::Handler*>(handler))(path);
  } catch (const std::exception& exception) {
    page = {MHD_HTTP_INTERNAL_SERVER_ERROR, exception.what()};
  }
  MHD_Response* response =
      MHD_create_response_from_buffer(page.text.size(), page.text.data(), MHD_RESPMEM_MUST_COPY);
  MHD_add_response_header(response, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");
  const MHD_Result queued = MHD_queue_response(connection, page.status, response);
  MHD_destroy_response(response);
  return queued;
}

// Null if it cannot listen there.
MHD_Daemon* StartDaemon(const std::string& host, const std::string& port,
                        HttpServer::Handler& handler) {
  // A scrape that waits for NATS must not hold up a probe, nor idle connections either of them.
  constexpr unsigned kMostConnections = 64;
  constexpr unsigned kIdleSeconds = 2;
  const addrinfo wanted{.ai_family = host.find(':') == std::string::npos ? AF_INET : AF_INET6,
                        .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), port.c_str(), &wanted, &found) != 0) return nullptr;
  const absl::Cleanup free = [&] { freeaddrinfo(found); };
  const unsigned flags = MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION |
                         MHD_USE_ITC | (wanted.ai_family == AF_INET6 ? MHD_USE_DUAL_STACK : 0);
  return MHD_start_daemon(flags, 0, nullptr, nullptr, AnswerRequest, &handler, MHD_OPTION_SOCK_ADDR,
                          found->ai_addr, MHD_OPTION_CONNECTION_LIMIT, kMostConnections,
                          MHD_OPTION_CONNECTION_TIMEOUT, kIdleSeconds, MHD_OPTION_END);
}

}  // namespace

HttpServer::HttpServer(const std::string& address, Handler handler) : handler_(std::move(handler)) {
  const std::string host = address.substr(0, address.rfind(':'));
  const std::string port = address.substr(host.size() + 1);
  const std::string bare = host.starts_with('[') ? host.substr(1, host.size() - 2) : host;
  const bool is_wildcard = bare == "0.0.0.0" || bare == "::";
  daemon_ = StartDaemon(is_wildcard ? "::" : bare, port, handler_);
  if (daemon_ == nullptr && is_wildcard) daemon_ = StartDaemon("0.0.0.0", port, handler_);
  if (daemon_ == nullptr) {
    throw std::runtime_error("the port is in use, or the address is not this machine's");
  }
  address_ =
      fmt::format("{}:{}", host, MHD_get_daemon_info(daemon_, MHD_DAEMON_INFO_BIND_PORT)->port);
}

HttpServer::~HttpServer() { MHD_stop_daemon(daemon_); }

}  // namespace frhd::server
