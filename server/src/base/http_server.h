#pragma once

#include <functional>
#include <string>
#include <string_view>

struct MHD_Daemon;

namespace frhd::server {

// A small web server, for metrics and probes. Prometheus's own cannot listen on IPv6 in Debian.
class HttpServer {
 public:
  struct Page {
    unsigned status = 200;
    std::string text;
  };
  // Is called on the server's threads, until the server is destroyed.
  using Handler = std::function<Page(std::string_view path)>;

  // Listens on HOST:PORT, or throws. A wildcard stands for IPv6 and IPv4 alike, as it does in gRPC.
  HttpServer(const std::string& address, Handler handler);
  HttpServer(const HttpServer&) = delete;
  ~HttpServer();

  // With the port that it got.
  const std::string& address() const { return address_; }

 private:
  Handler handler_;
  MHD_Daemon* daemon_ = nullptr;
  std::string address_;
};

}  // namespace frhd::server
