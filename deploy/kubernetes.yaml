# Replace `image: dsweep` with where you pushed it. Workers wait until the Secret
# dsweep-cluster exists: docs/deploy.md says how to make it.
apiVersion: v1
kind: Service
metadata:
  name: dsweep
spec:
  selector: {app: dsweep-serve}
  ports:
    - {name: etcd, port: 2379}
    - {name: nats, port: 4222}
    - {name: dashboard, port: 8443}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: dsweep-serve
spec:
  serviceName: dsweep
  # It embeds the servers, so a second replica would be a second store.
  replicas: 1
  selector:
    matchLabels: {app: dsweep-serve}
  template:
    metadata:
      labels: {app: dsweep-serve}
    spec:
      automountServiceAccountToken: false
      # Service links would set DSWEEP_* variables, which dsweep reads as flags.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
      containers:
        - name: serve
          image: dsweep
          args: [serve, --dir=/data, --listen=0.0.0.0, --advertise=dsweep,
                 --etcd-port=2379, --nats-port=4222, --http-port=8443]
          env:
            - {name: DSWEEP_CLUSTER, value: /data/cluster.json}
          readinessProbe:
            httpGet: {path: /healthz, port: 8443, scheme: HTTPS}
          resources:
            requests: {cpu: "1", memory: 2Gi}
          volumeMounts:
            - {name: store, mountPath: /data}
        # The dsweep image has no cat or tar to copy the connection file out with.
        - name: files
          image: busybox:stable
          command: [sh, -c, "trap exit TERM; sleep infinity & wait"]
          resources:
            requests: {cpu: 1m, memory: 8Mi}
          volumeMounts:
            - {name: store, mountPath: /data, readOnly: true}
  volumeClaimTemplates:
    - metadata:
        name: store
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: dsweep-worker
spec:
  replicas: 4
  selector:
    matchLabels: {app: dsweep-worker}
  template:
    metadata:
      labels: {app: dsweep-worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # The pod's pause process then reaps what a killed cell leaves behind.
      shareProcessNamespace: true
      securityContext: {runAsNonRoot: true, runAsUser: 65532, runAsGroup: 65532, fsGroup: 65532}
      containers:
        - name: worker
          image: dsweep
          args: [worker, --cluster=/etc/dsweep/cluster.json, --slots=2]
          resources:
            requests: {cpu: "2", memory: 4Gi}
          volumeMounts:
            - {name: cluster, mountPath: /etc/dsweep, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: cluster
          secret: {secretName: dsweep-cluster, defaultMode: 0440}
        - name: scratch
          emptyDir: {}
