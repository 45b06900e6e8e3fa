version: v2
lint:
  use:
    - STANDARD
    - COMMENTS
  except:
    - SERVICE_SUFFIX  # The service's name is Denoiser.
breaking:
  use:
    - FILE
